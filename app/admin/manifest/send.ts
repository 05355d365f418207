import type { OutputOf } from "@/lib/server/admin/operations";

export type Planned = OutputOf<"planManifest">;

export interface Refusal {
  detail: string;
  /** The plan that has replaced an outdated one. */
  plan?: Planned;
}

export type Answer = { output: Planned } | { refusal: Refusal };

const NO_ANSWER = {
  plan: "The server did not answer. Check your connection, and try again.",
  apply:
    "The server did not answer, so the manifest may or may not have been applied. Try again to see what is left to do.",
};

const SIGNED_OUT = "Your session has ended. Sign in again in another tab, then try again.";

/** Calls the admin API, since a manifest can be far larger than the console's server action takes. */
export async function send(verb: "plan" | "apply", input: object, signal?: AbortSignal): Promise<Answer> {
  const request = { method: "POST", headers: { "content-type": "application/json" }, body: JSON.stringify(input) };
  try {
    const response = await fetch(`/api/admin/manifest/${verb}`, { ...request, signal });
    const { ok, status } = response;
    // A proxy may have a lower limit than Gjallar, and answers in a format of its own.
    if (status === 413)
      return { refusal: { detail: "This file is too large to send. Apply it with the gjallar command." } };
    const body = await response.json();
    if (ok) return { output: body };
    const detail = status === 401 ? SIGNED_OUT : (body.detail ?? NO_ANSWER[verb]);
    return { refusal: { detail, plan: body.plan } };
  } catch {
    return { refusal: { detail: NO_ANSWER[verb] } };
  }
}
