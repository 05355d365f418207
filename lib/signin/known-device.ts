import { z } from "zod";
import { readCookie, setCookie } from "@/lib/platform/http/cookies";
import type { PlainRequest } from "@/lib/platform/http/message";
import { randomToken } from "@/lib/platform/keyring";
import { defineTicket } from "@/lib/platform/ticket";
import type { Realm } from "@/lib/realms/realm";

const COOKIE = "device";
const MAX_USERS = 5;

const devices = defineTicket("known device", 365 * 86_400, z.object({ id: z.string(), userIds: z.array(z.string()) }));

const deviceOf = (realm: Realm, request: PlainRequest) =>
  devices.read(realm.keyring, readCookie(request.headers.cookie, COOKIE));

/** The id of this browser, if the user has signed in on it before. */
export function knownDeviceId(realm: Realm, request: PlainRequest, userId: string | undefined): string | undefined {
  const device = deviceOf(realm, request);
  return userId && device?.userIds.includes(userId) ? device.id : undefined;
}

/** Returns the `Set-Cookie` value. The id stays, or signing in to one account would renew the guesses at another. */
export function rememberDevice(realm: Realm, request: PlainRequest, userId: string): string {
  const { id, userIds } = deviceOf(realm, request) ?? { id: randomToken(), userIds: [] };
  const value = devices.issue(realm.keyring, { id, userIds: [...new Set([userId, ...userIds])].slice(0, MAX_USERS) });
  return setCookie(COOKIE, value, devices.lifetimeSeconds);
}
