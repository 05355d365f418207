"use client";

import { formatTime } from "./format-time";
import { useHydrated } from "./use-hydrated";

/** In the reader's time zone, which the server does not know. */
export function Time({ value, locale = "en" }: { value: string | null; locale?: string }) {
  const timeZone = useHydrated() ? undefined : "UTC";
  if (!value) return <span className="text-muted">Never</span>;
  return (
    <time dateTime={value} title={value} className="whitespace-nowrap tabular-nums" suppressHydrationWarning>
      {formatTime(value, locale, timeZone)}
    </time>
  );
}
