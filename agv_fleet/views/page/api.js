// Calls the fleet's HTTP API, with the token that came in the page's link.
const PATIENCE_MILLISECONDS = 5000;

// One value that outlasts a reload. Where the browser refuses storage, it lasts until then.
class Kept {
  constructor(storage, name) {
    Object.assign(this, { storage, name: `agv_fleet ${name}` });
  }

  read() {
    try {
      return JSON.parse(window[this.storage].getItem(this.name));
    } catch {
      return null;
    }
  }

  write(value) {
    try {
      window[this.storage].setItem(this.name, JSON.stringify(value));
    } catch {
      // The page works without it.
    }
  }
}

class Api {
  // `root` leads from the page to the server's top, which a proxy may have moved.
  constructor(root, keptToken, onNewToken) {
    Object.assign(this, { root, keptToken, token: keptToken.read() });
    this.takeToken();
    window.addEventListener("hashchange", () => this.takeToken() && onNewToken());
  }

  takeToken() {
    const given = location.hash.match(/^#token=(.+)/)?.[1];
    if (!given) return false;
    history.replaceState(null, "", location.pathname + location.search);
    this.setToken(new URLSearchParams(`token=${given.replaceAll("+", "%2B")}`).get("token"));
    return true;
  }

  setToken(token) {
    this.token = token;
    this.keptToken.write(token);
  }

  get(path) {
    return this.call(path, {}, {});
  }

  post({ path, body, key }) {
    const headers = { "Content-Type": "application/json", "Idempotency-Key": key };
    return this.call(path, { method: "POST", body: body && JSON.stringify(body) }, headers);
  }

  // Never throws. After `isUnknown`, a write may or may not have been carried out.
  async call(path, options, headers) {
    try {
      const response = await fetch(`${this.root}api/v1/${path}`, {
        ...options,
        headers: { ...headers, Authorization: `Bearer ${this.token}` },
        cache: "no-store",
        signal: AbortSignal.timeout(PATIENCE_MILLISECONDS),
      });
      const [{ ok, status }, body] = [response, await response.json()];
      const message = (ok ? body.message : body.error.message) ?? "";
      return { ok, body, message, isDenied: [401, 403].includes(status), isUnknown: status >= 500 || [408, 429].includes(status) };
    } catch {
      return { ok: false, message: "The fleet does not answer.", isUnknown: true };
    }
  }
}

// crypto.randomUUID is missing from pages that come over plain HTTP.
const newKey = () => Array.from(crypto.getRandomValues(new Uint32Array(4)), (part) => part.toString(36)).join("-");
const sentence = (text) => text.replace(/^./, (first) => first.toUpperCase()).replace(/([^.])$/, "$1.");
