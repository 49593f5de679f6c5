// The page for an address that names no station.
byId("stations").append(...floor.stations.map((_, at) => Object.assign(element("a", `Station ${at + 1}`), { href: `${data.folder}${at + 1}` })));
