import { z } from "zod";
import { AppError } from "@/lib/platform/errors";
import { withQuery } from "@/lib/platform/http/message";
import { Params } from "@/lib/platform/http/params";
import { defineTicket } from "@/lib/platform/ticket";
import type { RealmFacts } from "@/lib/realms/realm";

/** An authorization request, not yet checked. */
export interface Pending {
  params: Params;
  /** When it first arrived. A sign-in after this moment is one that was made for it. */
  requestedAt: number;
}

const MAX_BYTES = 8192;

const CARRIED = [
  ...["client_id", "redirect_uri", "response_type", "response_mode", "state", "nonce", "scope", "resource"],
  ...["code_challenge", "code_challenge_method", "prompt", "max_age", "login_hint", "id_token_hint", "ui_locales"],
  "acr_values",
];

const tickets = defineTicket(
  "authorization request",
  86_400,
  z.object({ params: z.string(), requestedAt: z.number() }),
);

/**
 * While the user signs in, the request travels in the URL and is checked afresh at each step. So every tab has its
 * own, going back or reloading spends nothing, and strangers cannot make us store anything.
 */
export function suspend(realm: RealmFacts, { params, requestedAt }: Pending): string {
  const carried = params.pick(CARRIED);
  if (carried.length > MAX_BYTES)
    throw new AppError("invalid_input", `The request's parameters exceed ${MAX_BYTES} bytes.`);
  return tickets.issue(realm.keyring, { params: carried, requestedAt });
}

export function resume(realm: RealmFacts, ticket: string | undefined): Pending {
  const value = tickets.read(realm.keyring, ticket);
  if (!value) throw new AppError("invalid_link", "This sign-in request has expired.");
  return { params: new Params(value.params), requestedAt: value.requestedAt };
}

export const resumePath = (ticket: string) => withQuery("/connect/authorize", { resume: ticket });
