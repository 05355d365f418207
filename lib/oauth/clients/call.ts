import type { Cause } from "@/lib/audit/record";
import type { PlainRequest } from "@/lib/platform/http/message";
import type { Client } from "./client";

/** An authenticated client, in the middle of a request. */
export interface ClientCall {
  client: Client;
  peer: PlainRequest;
  /** The thumbprint of the key that it has made a DPoP proof with. */
  dpopKey?: string;
}

export const causeOf = ({ client, peer }: ClientCall): Cause => ({ actor: { type: "client", id: client.id }, peer });
