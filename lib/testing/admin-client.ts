import { http } from "./browser";

/** Calls the admin API. `send` is a fetch, or a browser's. */
export const adminClient =
  (issuer, headers, send = http) =>
  async (route, body = undefined) => {
    const [method, path] = route.split(" ");
    const response = await send(`${issuer}/api/admin${path}`, {
      method,
      body: body && JSON.stringify(body),
      headers: { ...headers, ...(body && { "content-type": "application/json" }) },
    });
    const text = await response.text();
    return {
      status: response.status,
      headers: response.headers,
      body: /[/+]json/.test(response.headers.get("content-type")) ? JSON.parse(text) : text || undefined,
    };
  };
