import { z } from "zod";
import { AppError } from "@/lib/platform/errors";
import { withQuery } from "@/lib/platform/http/message";
import { Params } from "@/lib/platform/http/params";
import { defineTicket } from "@/lib/platform/ticket";
import type { RealmFacts } from "@/lib/realms/realm";

/** An authorization request, not yet checked. */
export interface Pending {
  params: Params;
  issuer?: string;
  /** When the request first arrived. A later sign-in counts as made for this request. */
  requestedAt: number;
  /** The digest of the `request_uri`, if the client pushed the request (PAR). */
  pushedAs?: string;
  /** The digest of what the consent page has shown. */
  shown?: string;
  /** The user has been sent to the organization picker, so the resumed request may carry their choice. */
  isPicking?: boolean;
  /** The organization picked by or found for this user. Switching organizations in another tab then does not affect the request. */
  chosen?: { slug: string; userId: string };
}

export const PENDING_SECONDS = 86_400;
const MAX_BYTES = 8192;

const KNOWN_PARAMS = [
  ...["client_id", "redirect_uri", "response_type", "response_mode", "state", "nonce", "scope", "resource"],
  ...["code_challenge", "code_challenge_method", "prompt", "max_age", "login_hint", "id_token_hint", "ui_locales"],
  ...["acr_values", "dpop_jkt", "organization"],
];

const tickets = defineTicket(
  "authorization request",
  PENDING_SECONDS,
  z.object({
    params: z.string(),
    issuer: z.string().optional(),
    requestedAt: z.number(),
    pushedAs: z.string().optional(),
    shown: z.string().optional(),
    isPicking: z.boolean().optional(),
    chosen: z.object({ slug: z.string(), userId: z.string() }).optional(),
  }),
);

/**
 * While the user signs in, the request travels in the URL and is validated again at each step. So each tab has its own
 * request, going back or reloading consumes nothing, and anonymous callers cannot make us store anything.
 */
export function suspend(realm: RealmFacts, pending: Pending): string {
  return tickets.issue(realm.keyring, { ...pending, params: knownParams(pending.params) });
}

/** Keeps only the authorization parameters, which drops a pushed request's client credentials. */
export function knownParams(params: Params): string {
  const encoded = params.pick(KNOWN_PARAMS);
  if (encoded.length > MAX_BYTES)
    throw new AppError("invalid_input", `The request's parameters exceed ${MAX_BYTES} bytes.`);
  return encoded;
}

export function resume(realm: RealmFacts, ticket: string | undefined): Pending {
  const value = tickets.read(realm.keyring, ticket);
  // Each step issues a new ticket, so the ticket's expiry alone would never end the request.
  if (!value || Date.now() - value.requestedAt > PENDING_SECONDS * 1000)
    throw new AppError("invalid_link", "This sign-in request has expired.");
  return { ...value, params: new Params(value.params) };
}

export const resumePath = (ticket: string) => withQuery("/connect/authorize", { resume: ticket });
