import { minutesAfter } from "@/lib/platform/time";
import type { Settings } from "@/lib/realms/settings/schema";

export type SessionLimit = `policy_violation_session_${"idle" | "absolute" | "refresh_window"}`;

/** A chain of refresh tokens. */
interface Chain {
  authTime: Date;
  createdAt: Date;
  lastActiveAt: Date;
}

/** The session limit that a chain has exceeded, if any, by the current settings. */
export function exceededSessionLimit(limits: Settings["sessions"], chain: Chain): SessionLimit | undefined {
  const isOver = (since: Date, minutes: number) => minutesAfter(since, minutes) <= new Date();
  if (isOver(chain.authTime, limits.absoluteMinutes)) return "policy_violation_session_absolute";
  if (isOver(chain.createdAt, limits.refreshWindowMinutes)) {
    return "policy_violation_session_refresh_window";
  }
  if (limits.idleMinutes && isOver(chain.lastActiveAt, limits.idleMinutes)) return "policy_violation_session_idle";
  return undefined;
}
