import { z } from "zod";
import type { en } from "@/lib/i18n/messages";
import { clearCookie, readCookie, setCookie } from "@/lib/platform/http/cookies";
import { isJson } from "@/lib/platform/http/json-body";
import type { Reply } from "@/lib/platform/http/message";
import { defineTicket } from "@/lib/platform/ticket";
import type { RealmFacts } from "@/lib/realms/realm";
import { type Journey, pathOn } from "./journey";
import { CHALLENGE_SECONDS } from "./open-challenges";
import { goOn, type Post } from "./post";

const COOKIE = "outcome";

/** What the account page can report. */
export type Done = keyof typeof en.done;
/** What `/done` can report. */
export type Outcome = keyof typeof en.outcomes;

/** It lasts as long as a second step may take, which can lie between the write and the page that reports it. */
const outcomes = defineTicket(
  "outcome",
  CHALLENGE_SECONDS,
  z.object({ what: z.string(), userId: z.string().optional() }),
);

/**
 * Adds the sealed cookie without which no page reports a success. Call it only after the commit. Anyone can make a URL
 * beforehand, and a sign-in that interrupts a form leads on to that URL too.
 */
export function vouch(
  post: Pick<Post, "realm" | "request">,
  reply: Reply,
  what: Done | Outcome,
  userId?: string,
): Reply {
  if (isJson(post.request)) return reply;
  const cookie = setCookie(COOKIE, outcomes.issue(post.realm.keyring, { what, userId }), outcomes.lifetimeSeconds);
  return { ...reply, cookies: [...(reply.cookies ?? []), cookie] };
}

/** What this browser's last write has vouched for: to this user, or without one, to whoever holds the browser. */
export function vouchedFor(realm: RealmFacts, cookies: string | null, userId?: string): string | undefined {
  const outcome = outcomes.read(realm.keyring, readCookie(cookies, COOKIE));
  return outcome?.userId === userId ? outcome?.what : undefined;
}

export const forgetOutcome = () => clearCookie(COOKIE);

export const accountPath = ({ app, ui_locales }: Journey, more: { done?: Done } = {}) =>
  pathOn("/account", { app, ui_locales }, more);

/** Ends a form on `/done`, which says what has happened. A JSON caller gets `result`. */
export const endWith = (post: Post, about: Outcome, result: object, cookies?: string[]): Reply =>
  vouch(post, goOn(post, pathOn("/done", post.journey, { about }), result, cookies), about);
