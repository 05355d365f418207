import { z } from "zod";
import { en } from "@/lib/i18n/messages";
import { clearCookie, readCookie, setCookie } from "@/lib/platform/http/cookies";
import { defineTicket } from "@/lib/platform/ticket";
import type { RealmFacts } from "@/lib/realms/realm";

const COOKIE = "form";

export type FormError = keyof typeof en.formErrors;

const schema = z.object({
  field: z.string().optional(),
  /** What was typed, never the password. */
  values: z.record(z.string(), z.string().optional()),
});

export type Feedback = z.output<typeof schema> & { error: FormError };

const feedbacks = defineTicket("form feedback", 600, schema);

/**
 * Returns a `Set-Cookie` value. What was typed travels in a cookie: the URL would put it in logs and history, and
 * people do type passwords into the wrong field.
 */
export function keepTyped(realm: RealmFacts, values: Feedback["values"], field?: string): string {
  const kept = Object.fromEntries(Object.entries(values).map(([name, value]) => [name, value?.slice(0, 254)]));
  return setCookie(COOKIE, feedbacks.issue(realm.keyring, { field, values: kept }), feedbacks.lifetimeSeconds);
}

export const readTyped = (realm: RealmFacts, cookies: string | null | undefined) =>
  feedbacks.read(realm.keyring, readCookie(cookies, COOKIE));

export function readFeedback(
  realm: RealmFacts,
  error: string | undefined,
  cookies: string | null | undefined,
): Feedback | undefined {
  return error && isFormError(error) ? { error, values: {}, ...readTyped(realm, cookies) } : undefined;
}

export const forgetFeedback = () => clearCookie(COOKIE);

const isFormError = (code: string): code is FormError => Object.hasOwn(en.formErrors, code);
