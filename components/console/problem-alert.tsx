"use client";

import { Alert } from "@/components/ui/alert";
import { linkClass } from "@/components/ui/button";
import type { Refusal } from "@/lib/server/next/perform-action";
import { NO_ANSWER } from "./send-operation";

const PASSING = [NO_ANSWER, "unauthenticated", "unavailable", "internal", "concurrent_change", "rate_limited"];

/** An operation's problem, with the way on. A form leaves `onRetry` out, since its own button retries. */
export function ProblemAlert({ problem, onRetry }: { problem: Refusal; onRetry?(): void }) {
  return (
    <Alert tone="bad">
      {problem.detail}
      {problem.code === "unauthenticated" && (
        <a href={location.href} target="_blank" rel="noopener" className={`${linkClass} ml-2 underline`}>
          Sign in
        </a>
      )}
      {onRetry && PASSING.includes(problem.code) && (
        <button type="button" onClick={onRetry} className={`${linkClass} ml-2 cursor-pointer underline`}>
          Try again
        </button>
      )}
    </Alert>
  );
}
