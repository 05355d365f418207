import { setTimeout as sleep } from "node:timers/promises";

/** Well above the time needed to find an account and queue a mail. The request never waits for the mail server. */
const ANSWER_MS = 300;

export const UNIFORM_ANSWER = { message: "If this can be done for the address, a mail is on its way." };

/** Runs work that depends on whether an account exists, and takes as long either way. */
export async function uniformly(work: () => Promise<unknown>): Promise<void> {
  await Promise.all([work(), sleep(ANSWER_MS)]);
}
