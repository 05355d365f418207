import type { OperationName } from "@/lib/server/admin/operations";
import { type Outcome, performAction, type Sending } from "@/lib/server/next/perform-action";

const PATIENCE_MS = 30_000;

/** The code of a problem after which nobody knows whether the operation has run. */
export const NO_ANSWER = "no_answer";

const noAnswer = (detail: string) => ({ problem: { code: NO_ANSWER, detail } });

/** Runs an operation, and never rejects. `onLate` is told if the answer takes long; it may still come. */
export async function sendOperation<Name extends OperationName>(
  name: Name,
  input: object,
  { onLate, ...sending }: Sending & { onLate?(outcome: ReturnType<typeof noAnswer>): void } = {},
): Promise<Outcome<Name>> {
  const timer = setTimeout(
    () => onLate?.(noAnswer("The server has not answered yet. Wait, or try again.")),
    PATIENCE_MS,
  );
  try {
    return await performAction(name, input, sending);
  } catch {
    return noAnswer("The server did not answer. Check your connection, and try again.");
  } finally {
    clearTimeout(timer);
  }
}
