import type { Cause } from "@/lib/audit/record";

export interface Caller extends Cause {
  /** Whether the caller holds a permission of an app; of the console's, unless another is named. */
  can(permission: string, app?: string): boolean;
}

/** Commands and seeding. Whoever can run them holds the database and the root secret anyway. */
export const SYSTEM: Caller = { actor: { type: "system" }, can: () => true };
