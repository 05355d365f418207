import type { Cause } from "@/lib/audit/record";
import type { PlainRequest } from "@/lib/platform/http/message";
import type { Confirmation } from "../confirmation";
import type { Client } from "./client";

/** An authenticated client, in the middle of a request. */
export interface ClientCall {
  client: Client;
  peer: PlainRequest;
  /** The key that the client has proven with this request. */
  confirmation?: Confirmation;
}

export const causeOf = ({ client, peer }: Pick<ClientCall, "client"> & Pick<Cause, "peer">): Cause => ({
  actor: { type: "client", id: client.id },
  peer,
});
