import { parseCookie, stringifySetCookie } from "cookie";
import { runtime } from "../runtime";

const isHttps = () => runtime().config.publicUrl.protocol === "https:";

/** Cookies are host-only. On HTTPS the prefix also keeps a sibling domain from setting them. */
export const cookieName = (name: string) => `${isHttps() ? "__Host-" : ""}gjallar.${name}`;

export const cookieOptions = () => ({ httpOnly: true, sameSite: "lax", path: "/", secure: isHttps() }) as const;

export function readCookie(header: string | null | undefined, name: string): string | undefined {
  return header ? parseCookie(header)[cookieName(name)] : undefined;
}

export function setCookie(name: string, value: string, maxAge: number): string {
  return stringifySetCookie({ name: cookieName(name), value, maxAge, ...cookieOptions() });
}

export const clearCookie = (name: string) => setCookie(name, "", 0);
