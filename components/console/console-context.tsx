"use client";

import { CircleCheck } from "lucide-react";
import { useRouter } from "next/navigation";
import { createContext, type ReactNode, use, useEffect, useState, useTransition } from "react";
import type { Problem } from "@/lib/platform/http/problem";
import type { OperationName, OutputOf } from "@/lib/server/admin/operations";
import { performAction } from "@/lib/server/next/perform-action";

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

export const useIsPortal = () => use(Context).isPortal;

const UNREACHABLE = { code: "unavailable", detail: "The server did not answer. Check your connection, and try again." };

/** Runs an operation, announces `done`, and reloads the page's data unless `onDone` returns a path to go to. */
export function useOperation<Name extends OperationName>(
  name: Name,
  done: string,
  onDone?: (output: OutputOf<Name>) => string | undefined,
) {
  const { announce } = use(Context);
  const router = useRouter();
  const [isPending, startTransition] = useTransition();
  const [problem, setProblem] = useState<Pick<Problem, "code" | "detail" | "errors" | "dependents">>();

  function run(input: object): void {
    startTransition(async () => {
      const outcome = await performAction(name, input).catch(() => ({ problem: UNREACHABLE }));
      if ("problem" in outcome) return setProblem(outcome.problem);
      setProblem(undefined);
      announce(done);
      const path = onDone?.(outcome.output);
      startTransition(() => (path ? router.push(path) : router.refresh()));
    });
  }
  return { run, isPending, problem };
}
