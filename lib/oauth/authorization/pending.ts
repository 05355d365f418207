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
  /** When it first arrived. A sign-in after this moment is one that was made for it. */
  requestedAt: number;
  /** Names it, if the client has pushed it. */
  pushedAs?: string;
  /** Stands for what the consent page has shown. */
  shown?: string;
  /** The user has been sent to the picker, so their choice may come back with it. */
  isPicking?: boolean;
  /** The organization that this user has picked, or was found to be in. A switch in another tab then changes nothing. */
  chosen?: { slug: string; userId: string };
}

export const PENDING_SECONDS = 86_400;
const MAX_BYTES = 8192;

const CARRIED = [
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
 * While the user signs in, the request travels in the URL and is checked afresh at each step. So every tab has its
 * own, going back or reloading spends nothing, and strangers cannot make us store anything.
 */
export function suspend(realm: RealmFacts, pending: Pending): string {
  return tickets.issue(realm.keyring, { ...pending, params: carried(pending.params) });
}

/** The parameters that count, which leaves out a pushed request's credentials. */
export function carried(params: Params): string {
  const encoded = params.pick(CARRIED);
  if (encoded.length > MAX_BYTES)
    throw new AppError("invalid_input", `The request's parameters exceed ${MAX_BYTES} bytes.`);
  return encoded;
}

export function resume(realm: RealmFacts, ticket: string | undefined): Pending {
  const value = tickets.read(realm.keyring, ticket);
  // Each step issues a new ticket, so its own expiry would never come.
  if (!value || Date.now() - value.requestedAt > PENDING_SECONDS * 1000)
    throw new AppError("invalid_link", "This sign-in request has expired.");
  return { ...value, params: new Params(value.params) };
}

export const resumePath = (ticket: string) => withQuery("/connect/authorize", { resume: ticket });
