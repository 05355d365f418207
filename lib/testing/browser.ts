import { CookieJar } from "tough-cookie";
import { fetchWithLocalhost } from "../../examples/relying-party/localhost.js";
import { PASSWORD } from "./manifest";

export const http = (url, options = {}) => fetchWithLocalhost(url, { redirect: "manual", ...options });

const ENTITIES = { amp: "&", lt: "<", gt: ">", quot: '"', "#39": "'", "#x27": "'" };
const decode = (text) => text.replace(/&([#\w]+);/g, (whole, name) => ENTITIES[name] ?? whole);
const attribute = (tag, name) => decode(new RegExp(` ${name}="([^"]*)"`).exec(tag)?.[1] ?? "");

/** A browser without JavaScript. It follows redirects on the host it is on, and stops at one that leaves it. */
export class Browser {
  jar = new CookieJar();

  constructor(readonly headers = {}) {}

  async request(url, options = {}) {
    const cookie = await this.jar.getCookieString(url);
    const response = await http(url, {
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
    if (next?.origin === url.origin && hops < 10) return this.open(next, {}, hops + 1);
    const text = decode(html.replace(/<script.*?<\/script>/gs, "").replace(/<[^>]+>/g, " "));
    return { url: next || url, status: response.status, headers: response.headers, html, text };
  }

  submit(page, values = {}, headers = {}) {
    const { action, fields } = formOn(page);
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

export function formOn({ html, url }) {
  const [form] = /<form.*?<\/form>/s.exec(html) ?? [];
  if (!form) throw new Error(`There is no form on ${url}`);
  const inputs = form.match(/<input[^>]*>/g) ?? [];
  return {
    action: attribute(form, "action"),
    fields: Object.fromEntries(inputs.map((tag) => [attribute(tag, "name"), attribute(tag, "value")])),
  };
}
