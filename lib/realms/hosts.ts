import { runtime } from "@/lib/platform/runtime";

/** The name in a `Host` header, without its port. */
export const hostnameOf = (host: string) =>
  /^([\w.-]{1,253}?|\[[\d:a-f]{2,39}\])\.?(?::\d{1,5})?$/i.exec(host)?.[1]?.toLowerCase();

/** The scheme and the port come from the configuration, never from a request. */
export function originOn(hostname: string): string {
  const url = new URL(runtime().config.publicUrl);
  url.hostname = hostname;
  return url.origin;
}

/** `shop` and `login.example.com`, for `shop.login.example.com`. */
export function splitLabel(hostname: string): { label: string; parent: string } {
  const [label = "", ...rest] = hostname.split(".");
  return { label, parent: rest.join(".") };
}
