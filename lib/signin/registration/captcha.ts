import { z } from "zod";
import { log } from "@/lib/platform/log";
import { fetchOutbound } from "@/lib/platform/outbound/fetch";
import { parseJson } from "@/lib/platform/parse-json";
import { runtime } from "@/lib/platform/runtime";
import type { RealmFacts } from "@/lib/realms/realm";

/** The keyring purpose under which a realm's captcha secret is encrypted. */
export const CAPTCHA_SECRET = "captcha secret";
/** Where Turnstile's widget puts its token. */
export const CAPTCHA_FIELD = "cf-turnstile-response";

const MAX_TOKEN_LENGTH = 2048;
const MAX_VERDICT_BYTES = 16 * 1024;
/** The `error-codes` that are caused by neither the visitor nor the secret. */
const SERVICE_FAULTS = ["bad-request", "internal-error"];

const verdictSchema = z.object({ success: z.boolean(), "error-codes": z.array(z.string()).default([]) });

/** The realm's own site key and secret, or else the deployment's. */
function keysOf({ settings: { captcha }, keyring }: RealmFacts) {
  const own = { siteKey: captcha.siteKey, secret: keyring.open(CAPTCHA_SECRET, captcha.secret) };
  return [own, runtime().config.turnstile].find(({ siteKey, secret }) => siteKey && secret);
}

/** What a page needs to show the widget. */
export function captchaWidget(realm: RealmFacts) {
  const siteKey = realm.settings.captcha.enabled ? keysOf(realm)?.siteKey : undefined;
  const { origin } = runtime().config.turnstile;
  return siteKey ? { siteKey, origin, script: `${origin}/turnstile/v0/api.js` } : undefined;
}

/** `captcha_failed` means a bad token. `captcha_unavailable` means bad keys or a Turnstile fault, and is logged. */
export async function captchaProblem(
  realm: RealmFacts,
  token: string | undefined,
  ip: string,
): Promise<"captcha_failed" | "captcha_unavailable" | undefined> {
  if (!realm.settings.captcha.enabled) return undefined;
  const unavailable = (cause: string, details?: object) => {
    log().warn({ realm: realm.slug, ...details }, `${cause}, so a sign-up was turned away`);
    return "captcha_unavailable" as const;
  };
  const secret = keysOf(realm)?.secret;
  if (!secret) return unavailable("The captcha is on and has no keys");
  if (!token || token.length > MAX_TOKEN_LENGTH) return "captcha_failed";
  try {
    const { success, "error-codes": codes } = await siteverify({ secret, response: token, remoteip: ip });
    if (success) return undefined;
    if (codes.some((code) => code.endsWith("-secret")))
      return unavailable("Turnstile refuses the captcha's secret key", { codes });
    return codes.some((code) => SERVICE_FAULTS.includes(code))
      ? unavailable("Turnstile could not check the token", { codes })
      : "captcha_failed";
  } catch (err) {
    return unavailable("Turnstile did not answer", { err });
  }
}

async function siteverify(form: Record<string, string>) {
  const { status, body } = await fetchOutbound(`${runtime().config.turnstile.origin}/turnstile/v0/siteverify`, {
    form,
    maxBytes: MAX_VERDICT_BYTES,
    // A refusal may come with an error status, and its body still names the cause.
    readsAnyStatus: true,
  });
  const text = body.toString();
  const verdict = text.trimStart().startsWith("{") ? verdictSchema.safeParse(parseJson(text)).data : undefined;
  if (!verdict || (verdict.success && status !== 200)) throw new Error(`It answered ${status}, without a verdict`);
  return verdict;
}
