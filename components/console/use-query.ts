import { useEffect, useState } from "react";
import type { OperationName } from "@/lib/server/admin/operations";
import type { Outcome } from "@/lib/server/next/perform-action";
import { sendOperation } from "./send-operation";

const TYPING_PAUSE_MS = 200;

/** The latest outcome of a reading operation, which runs again whenever `input` or `version` changes, or on `retry`. */
export function useQuery<Name extends OperationName>(name: Name, input: object | undefined, version?: unknown) {
  const [outcome, setOutcome] = useState<Outcome<Name> & { request: string }>();
  const [retries, setRetries] = useState(0);
  const request = JSON.stringify({ input, version, retries });
  useEffect(() => {
    const { input } = JSON.parse(request);
    if (!input) return setOutcome(undefined);
    let isCurrent = true;
    const show = (result: Outcome<Name>) => isCurrent && setOutcome({ ...result, request });
    const timer = setTimeout(() => sendOperation(name, input, { onLate: show }).then(show), TYPING_PAUSE_MS);
    return () => {
      isCurrent = false;
      clearTimeout(timer);
    };
  }, [name, request]);
  return {
    isWaiting: input !== undefined && outcome?.request !== request,
    output: outcome && "output" in outcome ? outcome.output : undefined,
    problem: outcome && "problem" in outcome ? outcome.problem : undefined,
    retry() {
      setOutcome(undefined);
      setRetries((count) => count + 1);
    },
  };
}
