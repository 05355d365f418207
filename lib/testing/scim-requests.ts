import { http } from "./browser";

/** Sends SCIM requests. It imports no server code, so browser tests can load it. */
export function scimRequests(issuer, token) {
  return async (route, body = undefined) => {
    const [, method, path] = /^(\w+) (.*)$/.exec(route);
    const headers = { authorization: `Bearer ${token}`, "content-type": "application/scim+json; charset=utf-8" };
    const response = await http(`${issuer}/scim/v2${path}`, {
      method,
      headers,
      body: typeof body === "object" ? JSON.stringify(body) : body,
    });
    const text = await response.text();
    return { status: response.status, headers: response.headers, body: text && JSON.parse(text) };
  };
}
