import { AppError } from "../errors";
import { runtime } from "../runtime";
import type { PlainRequest } from "./message";

export function assertMethod(request: PlainRequest, allowed: readonly string[]): void {
  if (allowed.includes(request.method)) return;
  throw new AppError("method_not_allowed", `Use ${allowed.join(" or ")}.`, { headers: { allow: allowed.join(", ") } });
}

/**
 * Where a browser says that a request comes from. Another realm may be a sibling domain, so "same-site" is not
 * good enough, and neither are SameSite cookies. Undefined for callers that are not browsers.
 */
export function isSameOrigin({ headers, host }: PlainRequest): boolean | undefined {
  const { origin, "sec-fetch-site": site } = headers;
  if (site && site !== "same-origin") return false;
  if (origin) return URL.canParse(origin) && isOriginOf(new URL(origin), host);
  return site ? true : undefined;
}

/** Proxies add the port to the host that they pass on, or drop it. The public URL's port is then the one that counts. */
function isOriginOf(origin: URL, host: string): boolean {
  if (origin.host === host) return true;
  return origin.hostname === host.replace(/:\d+$/, "") && origin.port === runtime().config.publicUrl.port;
}

export const crossSiteRequest = () => new AppError("cross_site_request", "The request did not come from this site.");

/** `path` if it stays on this host, else undefined. Browsers read `//host` and `/\host` as another host. */
export function localPath(path: string | undefined): string | undefined {
  return path && /^\/(?![/\\])[!-~]*$/.test(path) ? path : undefined;
}
