// One virtual vehicle: `node vehicle.js PORT SERIAL X Y`.
// On SIGUSR2 it rejects the next order update that it gets.
const { AgvController, VirtualAgvAdapter } = require("vda-5050-lib");

const [port, serialNumber, x, y] = process.argv.slice(2);
let rejecting = false;
process.on("SIGUSR2", () => (rejecting = true));

class Adapter extends VirtualAgvAdapter {
  attach(context) {
    super.attach(context);
    this.controller.updateFactsheet(JSON.parse(process.env.FACTSHEET ?? "{}"));
  }

  isRouteTraversable(context) {
    if (rejecting && context.nodes[0].sequenceId > 0) {
      rejecting = false;
      console.log("rejected an update");
      return [{ referenceKey: "reason", referenceValue: "told to" }];
    }
    return super.isRouteTraversable(context);
  }
}

new AgvController(
  { manufacturer: "test", serialNumber },
  {
    interfaceName: "uagv",
    vdaVersion: "2.0.0",
    transport: { brokerUrl: `mqtt://127.0.0.1:${port}`, reconnectPeriod: 200 },
  },
  { agvAdapterType: Adapter, publishVisualizationInterval: 40 },
  {
    initialPosition: { mapId: "map", x: Number(x), y: Number(y), theta: 0, lastNodeId: "" },
    vehicleSpeed: 1,
    timeLapse: 5,
    tickRate: 60,
    fullBatteryChargeTime: 0.02,
    initialBatteryCharge: Number(process.env.CHARGE ?? 100),
  },
).start();
