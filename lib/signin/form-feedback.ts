import { z } from "zod";
import { clearCookie, readCookie, setCookie } from "@/lib/platform/http/cookies";
import { type Reply, redirect } from "@/lib/platform/http/message";
import { en } from "@/lib/platform/i18n/en";
import { defineTicket } from "@/lib/platform/ticket";
import type { RealmFacts } from "@/lib/realms/realm";

const COOKIE = "form";

export type FormError = keyof typeof en.formErrors;

const schema = z.object({
  field: z.string().optional(),
  /** What was typed, never the password. */
  values: z.record(z.string(), z.string()),
});

export type Feedback = z.output<typeof schema> & { error: FormError };

const feedbacks = defineTicket("form feedback", 300, schema);

/**
 * Sends the browser back to a form that was refused. What was typed travels in a cookie: the URL would put it in
 * logs and history, and people do type passwords into the wrong field.
 */
export function backToForm(
  realm: RealmFacts,
  page: (error: FormError) => string,
  { error, field, values }: Feedback,
): Reply {
  const kept = Object.fromEntries(Object.entries(values).map(([name, value]) => [name, value.slice(0, 254)]));
  const ticket = feedbacks.issue(realm.keyring, { field, values: kept });
  return redirect(page(error), [setCookie(COOKIE, ticket, feedbacks.lifetimeSeconds)]);
}

export function readFeedback(
  realm: RealmFacts,
  error: string | undefined,
  cookies: string | null,
): Feedback | undefined {
  if (!error || !isFormError(error)) return undefined;
  return { error, values: {}, ...feedbacks.read(realm.keyring, readCookie(cookies, COOKIE)) };
}

export const forgetFeedback = () => clearCookie(COOKIE);

const isFormError = (code: string): code is FormError => Object.hasOwn(en.formErrors, code);
