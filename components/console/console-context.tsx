"use client";

import { CircleCheck } from "lucide-react";
import { useRouter } from "next/navigation";
import { createContext, type ReactNode, use, useEffect, useRef, useState, useTransition } from "react";
import type { FieldVersions } from "@/lib/operations/versions";
import type { OperationName, OutputOf } from "@/lib/server/admin/operations";
import type { Refusal } from "@/lib/server/next/perform-action";
import { sendOperation } from "./send-operation";

const Context = createContext({ allowed: [] as OperationName[], isPortal: false, announce: (_message: string) => {} });

interface ConsoleProviderProps {
  allowed: OperationName[];
  isPortal?: boolean;
  children: ReactNode;
}

/** `allowed` only decides what is shown. Each operation checks its permission itself. */
export function ConsoleProvider({ allowed, isPortal = false, children }: ConsoleProviderProps) {
  const [toast, setToast] = useState<{ message: string }>();
  useEffect(() => {
    const timer = toast && setTimeout(() => setToast(undefined), 4000);
    return () => clearTimeout(timer);
  }, [toast]);
  return (
    <Context value={{ allowed, isPortal, announce: (message) => setToast({ message }) }}>
      {children}
      <div role="status" className="pointer-events-none fixed inset-x-0 top-4 z-60 flex justify-center">
        {toast && (
          <p className="flex items-center gap-2 rounded-lg bg-ink px-4 py-2.5 font-medium text-canvas shadow-lg">
            <CircleCheck />
            {toast.message}
          </p>
        )}
      </div>
    </Context>
  );
}

export function useAllowed(): (operation: OperationName) => boolean {
  const { allowed } = use(Context);
  return (operation) => allowed.includes(operation);
}

/** Offers fewer operations in one part of a page. */
export function Offering({ allowed, children }: { allowed: OperationName[]; children: ReactNode }) {
  return <Context value={{ ...use(Context), allowed }}>{children}</Context>;
}

export const useIsPortal = () => use(Context).isPortal;

/** `crypto.randomUUID` is missing on pages without HTTPS. */
const newSubmissionId = () => crypto.getRandomValues(new Uint32Array(4)).join("-");

/**
 * Runs an operation, announces `done`, and reloads the page's data unless `onDone` returns a path to go to.
 * An input that is under way is not sent again. One whose answer was lost is retried under the same submission id, so
 * that the server does it only once.
 */
export function useOperation<Name extends OperationName>(
  name: Name,
  done: string | ((output: OutputOf<Name>) => string),
  onDone?: (output: OutputOf<Name>, versions: FieldVersions) => string | undefined,
) {
  const { announce } = use(Context);
  const router = useRouter();
  const unanswered = useRef(new Map<string, { submission: string; isAwaited: boolean }>());
  const [isSending, setSending] = useState(false);
  const [isLoading, startTransition] = useTransition();
  const [problem, setProblem] = useState<Refusal>();

  async function run(input: object, shown?: FieldVersions): Promise<void> {
    const key = JSON.stringify(input);
    const earlier = unanswered.current.get(key);
    if (earlier?.isAwaited) return;
    const attempt = { submission: earlier?.submission ?? newSubmissionId(), isAwaited: true };
    unanswered.current.set(key, attempt);
    function stopWaiting(refusal?: Refusal): void {
      attempt.isAwaited = false;
      setSending(false);
      setProblem(refusal);
    }

    setSending(true);
    const onLate = (late: { problem: Refusal }) => stopWaiting(late.problem);
    const outcome = await sendOperation(name, input, { submission: attempt.submission, shown, onLate });
    if ("problem" in outcome) {
      // Any other refusal, such as an ended session, does not tell whether an earlier attempt has run.
      if (outcome.problem.code === "already_done") unanswered.current.delete(key);
      return stopWaiting(outcome.problem);
    }
    unanswered.current.delete(key);
    stopWaiting();
    announce(typeof done === "string" ? done : done(outcome.output));
    const path = onDone?.(outcome.output, outcome.versions);
    startTransition(() => (path ? router.push(path) : router.refresh()));
  }
  return { run, isPending: isSending || isLoading, problem, dismiss: () => setProblem(undefined) };
}
