import { useEffect, useState } from "react";
import type { OperationName } from "@/lib/server/admin/operations";
import { type Outcome, performAction } from "@/lib/server/next/perform-action";

const TYPING_PAUSE_MS = 200;

/** The latest outcome of a reading operation, which runs again whenever `input` or `version` changes. */
export function useQuery<Name extends OperationName>(name: Name, input: object | undefined, version?: unknown) {
  const [outcome, setOutcome] = useState<Outcome<Name> & { request: string }>();
  const request = JSON.stringify({ input, version });
  useEffect(() => {
    const { input } = JSON.parse(request);
    if (!input) return setOutcome(undefined);
    let isCurrent = true;
    const timer = setTimeout(
      () =>
        performAction(name, input).then(
          (result) => isCurrent && setOutcome({ ...result, request }),
          () => {},
        ),
      TYPING_PAUSE_MS,
    );
    return () => {
      isCurrent = false;
      clearTimeout(timer);
    };
  }, [name, request]);
  return {
    isWaiting: input !== undefined && outcome?.request !== request,
    output: outcome && "output" in outcome ? outcome.output : undefined,
    problem: outcome && "problem" in outcome ? outcome.problem : undefined,
  };
}
