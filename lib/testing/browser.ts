import { lookup as dnsLookup } from "node:dns";
import { CookieJar } from "tough-cookie";
import { Agent, fetch } from "undici";
import { fetchWithLocalhost } from "../../examples/relying-party/localhost.js";
import { PASSWORD } from "./manifest";

export const http = (url, options = {}) => fetchWithLocalhost(url, { redirect: "manual", ...options });

const ENTITIES = { amp: "&", lt: "<", gt: ">", quot: '"', "#39": "'", "#x27": "'" };
const decode = (text) => text.replace(/&([#\w]+);/g, (whole, name) => ENTITIES[name] ?? whole);
const attribute = (tag, name) => decode(new RegExp(` ${name}="([^"]*)"`).exec(tag)?.[1] ?? "");

/** A browser without JavaScript. It follows redirects among our hosts, and stops at one that leaves for an app. */
export class Browser {
  jar = new CookieJar();

  /** `localAddress` is another loopback address to come from. */
  constructor(
    readonly headers = {},
    localAddress = undefined,
  ) {
    const lookup = (_, options, done) => dnsLookup("127.0.0.1", options, done);
    const dispatcher = localAddress && new Agent({ localAddress, connect: { lookup } });
    this.http = dispatcher ? (url, options) => fetch(url, { redirect: "manual", ...options, dispatcher }) : http;
  }

  async request(url, options = {}) {
    const cookie = await this.jar.getCookieString(url);
    const response = await this.http(url, {
      ...options,
      headers: { ...(cookie && { cookie }), ...this.headers, ...options.headers },
    });
    for (const header of response.headers.getSetCookie()) await this.jar.setCookie(header, url);
    return response;
  }

  async open(address, options = {}, hops = 0) {
    const url = new URL(address);
    const response = await this.request(url.href, options);
    const html = await response.text();
    const location = response.headers.get("location");
    const next = location && new URL(location, url);

    const isOurs = next?.origin === url.origin || (next?.port === url.port && next.hostname.endsWith(".localhost"));
    if (isOurs && hops < 15) return this.open(next, {}, hops + 1);
    const text = decode(html.replace(/<script.*?<\/script>/gs, "").replace(/<[^>]+>/g, " "));
    return { url: next || url, status: response.status, headers: response.headers, html, text };
  }

  submit(page, values = {}, headers = {}) {
    return this.#post(page, formOn(page), values, headers);
  }

  /** Sends the page's first form that goes to this path under /api/account. */
  send(page, path, values = {}) {
    return this.#post(page, formOn(page, path), values);
  }

  /** Sends the hidden fields of the page's form elsewhere, as a button with `formaction` or the passkey script does. */
  sendTo(page, path, values = {}) {
    return this.#post(page, { ...formOn(page), action: `/api/account/${path}` }, values);
  }

  follow(page, label) {
    const link = page.html.match(/<a .*?<\/a>/gs)?.find((tag) => decode(tag).includes(label));
    if (!link) throw new Error(`There is no link "${label}" on ${page.url}`);
    return this.open(new URL(attribute(link, "href"), page.url));
  }

  async json(url, body = {}, headers = {}) {
    const response = await this.request(url, {
      method: "POST",
      body: JSON.stringify(body),
      headers: { "content-type": "application/json", ...headers },
    });
    return { status: response.status, headers: response.headers, body: await response.json() };
  }

  #post(page, { action, fields }, values, headers = {}) {
    const body = new URLSearchParams({ ...fields, ...values });
    return this.open(new URL(action, page.url), {
      method: "POST",
      body,
      headers: { origin: page.url.origin, ...headers },
    });
  }

  async signIn(issuer, username, password = PASSWORD) {
    return this.submit(await this.open(`${issuer}/login`), { username, password });
  }
}

export function formOn({ html, url }, path = undefined) {
  const form = html
    .match(/<form.*?<\/form>/gs)
    ?.find((tag) => !path || attribute(tag, "action") === `/api/account/${path}`);
  if (!form) throw new Error(`There is no form on ${url}`);
  const inputs = form.match(/<input[^>]*>/g) ?? [];
  return {
    action: attribute(form, "action"),
    fields: Object.fromEntries(inputs.map((tag) => [attribute(tag, "name"), attribute(tag, "value")])),
  };
}
