import { z } from "zod";
import { AppError } from "../errors";
import { runtime } from "../runtime";
import { defineTicket } from "../ticket";
import { json, type PlainRequest, type Reply } from "./message";

export const ECHO_PATH = "/health/echo";

export const echoTickets = defineTicket("echo", 600, z.null());

export const echoSchema = z.object({
  /** The IP address that opened the connection. */
  peer: z.string(),
  /** The client's IP address, after trusted proxies are taken into account. */
  ip: z.string(),
  host: z.string(),
  forwardedFor: z.string().optional(),
  publicOrigin: z.string(),
});

export type Echo = z.output<typeof echoSchema>;

/** Tells `gjallar doctor` how its request arrived. Only a holder of this deployment's secret can ask. */
export function echoReply({ headers, ip, host }: PlainRequest, peer: string): Reply {
  const { keyring, config } = runtime();
  if (echoTickets.read(keyring, headers["x-gjallar-ticket"]) === undefined)
    throw new AppError("not_found", "There is no such page.");
  const forwardedFor = headers["x-forwarded-for"];
  return json({ peer, ip, host, forwardedFor, publicOrigin: config.publicUrl.origin } satisfies Echo);
}
