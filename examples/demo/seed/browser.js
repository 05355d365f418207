import { CookieJar } from "tough-cookie";
import { fetchWithLocalhost } from "../../relying-party/localhost.js";
import { passwordOf } from "./people.js";

/** Reserved ranges have no country, so these are public ones. They only ever stand in a header. */
const NETWORKS = {
  AU: "129.78.5",
  BR: "143.107.5",
  DE: "129.187.5",
  FR: "134.157.5",
  GB: "131.111.5",
  IT: "137.204.5",
  JP: "133.11.5",
  US: "18.9.5",
};

const DEVICES = {
  windows:
    "Mozilla/5.0 (Windows NT 10.0; Win64; x64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/140.0.0.0 Safari/537.36",
  mac: "Mozilla/5.0 (Macintosh; Intel Mac OS X 10_15_7) AppleWebKit/605.1.15 (KHTML, like Gecko) Version/18.5 Safari/605.1.15",
  linux: "Mozilla/5.0 (X11; Linux x86_64; rv:141.0) Gecko/20100101 Firefox/141.0",
  phone:
    "Mozilla/5.0 (iPhone; CPU iPhone OS 18_5 like Mac OS X) AppleWebKit/605.1.15 (KHTML, like Gecko) Version/18.5 Mobile/15E148 Safari/604.1",
};

const ENTITIES = { "&amp;": "&", "&lt;": "<", "&gt;": ">", "&quot;": '"', "&#x27;": "'" };
const attribute = (tag, name) =>
  (new RegExp(` ${name}="([^"]*)"`).exec(tag)?.[1] ?? "").replace(/&[#\w]+;/g, (entity) => ENTITIES[entity] ?? entity);

let browserCount = 0;

/** Someone's browser, without JavaScript. It follows redirects among Gjallar's hosts, and stops at any other. */
export class Browser {
  #jar = new CookieJar();

  constructor(demo, country, device) {
    this.demo = demo;
    this.headers = { "x-forwarded-for": `${NETWORKS[country]}.${10 + browserCount++}`, "user-agent": DEVICES[device] };
  }

  /** Resolves to the page that it ends on, which is also `this.page`. */
  async open(address, { headers, ...options } = {}) {
    const url = new URL(address, this.demo.urls.issuer);
    const response = await fetchWithLocalhost(url, {
      ...options,
      redirect: "manual",
      headers: { ...this.headers, ...headers, cookie: await this.#jar.getCookieString(url.href) },
    });
    for (const cookie of response.headers.getSetCookie()) await this.#jar.setCookie(cookie, url.href);
    const text = await response.text();
    const next = response.headers.has("location") && new URL(response.headers.get("location"), url);
    if (next && next.port === url.port && /(^|\.)localhost$/.test(next.hostname)) return this.open(next);
    this.page = { url: next || url, status: response.status, text };
    return this.page;
  }

  /** Sends the current page's form for `/api/account/PATH`, with its hidden fields. */
  submit(path, values = {}) {
    const { url, text } = this.page;
    const action = `/api/account/${path}`;
    const form = text.match(/<form.*?<\/form>/gs)?.find((tag) => attribute(tag, "action") === action);
    if (!form) throw new Error(`${url} has no form for ${action}.`);
    const hidden = (form.match(/<input type="hidden"[^>]*>/g) ?? []).map((tag) => [
      attribute(tag, "name"),
      attribute(tag, "value"),
    ]);
    const body = new URLSearchParams({ ...Object.fromEntries(hidden), ...values });
    return this.open(new URL(action, url), { method: "POST", body });
  }

  /** Sends JSON to `/api/account/PATH`, which spares Gjallar the pages. Any status but `expected` is a failure. */
  async post(path, values, expected = 200) {
    const headers = { "content-type": "application/json" };
    const { status, text } = await this.open(`/api/account/${path}`, {
      method: "POST",
      body: JSON.stringify(values),
      headers,
    });
    if (status !== expected) throw new Error(`/api/account/${path} answered ${status}: ${text}`);
    return JSON.parse(text);
  }

  async signIn(username, expected = 200) {
    await this.post("login", { username, password: passwordOf(this.demo, username) }, expected);
    return this;
  }
}
