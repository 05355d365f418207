import { randomUUID } from "node:crypto";
import { Webhook } from "standardwebhooks";
import { expect } from "vitest";

export const HOOK_SECRET = `whsec_${btoa("twenty-four bytes of key")}`;

/** Waits for something that the server does by itself. */
export const soon = (read) => expect.poll(read, { timeout: 45_000, interval: 100 });

/** An endpoint on a web host. `bodies` is what it was sent, each checked by the Standard Webhooks library. */
export function receiverOn(host, answer = {}) {
  const path = `/${randomUUID()}`;
  const url = host.serve(path, answer);
  return {
    url,
    answer: (next) => host.serve(path, next),
    requests: () => host.asked(url),
    bodies: (secret = HOOK_SECRET) =>
      host.asked(url).map(({ body, headers }) => new Webhook(secret).verify(body, headers)),
  };
}

/** Records events past the server, and then has it look. */
export async function addEvents(realm, count, { action = "user.updated", padding = 0 } = {}) {
  await realm.query(`insert into audit_events (action, actor_type, metadata)
    select '${action}', 'system', jsonb_build_object('n', n, 'padding', repeat('ü', ${padding})) from generate_series(1, ${count}) n`);
  await realm.change("GET /jobs");
}
