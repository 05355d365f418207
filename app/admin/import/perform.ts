import { sendOperation } from "@/components/console/send-operation";
import type { OperationName } from "@/lib/server/admin/operations";

/** Runs one of the operations of a task that takes several, and throws a sentence if it fails. */
export async function perform<Name extends OperationName>(name: Name, input: object) {
  const outcome = await sendOperation(name, input);
  if ("problem" in outcome) throw new Error(outcome.problem.detail);
  return outcome.output;
}
