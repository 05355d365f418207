import { z } from "zod";
import type { StoredRemark } from "@/db/realm/imports";

const MAX_REASONS = 2000;

/** A note about something that the import changed or left out. */
export interface Remark {
  effect: "changed" | "left_out";
  /** Must be the same text for every entity that it concerns, since remarks are grouped by it. */
  reason: string;
  detail?: string;
}

export const changed = (reason: string, detail?: string): Remark => ({ effect: "changed", reason, detail });
export const leftOut = (reason: string, detail?: string): Remark => ({ effect: "left_out", reason, detail });

export const reportSchema = z.object({
  counts: z.array(
    z.object({ kind: z.string(), created: z.int(), updated: z.int(), unchanged: z.int(), skipped: z.int() }),
  ),
  remarks: z.array(
    z.object({
      effect: z.enum(["changed", "left_out"]),
      kind: z.string(),
      reason: z.string(),
      count: z.int(),
      examples: z.array(z.string()),
    }),
  ),
});

export type Summary = z.output<typeof reportSchema>;

/** What a remark is about: a name, or a user's label with the id by which erasure finds the remark. */
type Subject = string | { label: string; userId: string | undefined };

type KeptRemark = Summary["remarks"][number] & Required<StoredRemark>;

/** Names come from an untrusted file, and are written to a terminal and into `jsonb`. */
const printableText = (text: string) => text.slice(0, 400).replace(/[\p{Cc}\p{Cs}]/gu, " ");

export class Report {
  private readonly counts = new Map<string, Summary["counts"][number]>();
  private readonly remarks = new Map<string, KeptRemark>();

  /** `onRemark` is called for every remark, however many there are. */
  constructor(
    private readonly maxExamples: number,
    private readonly onRemark?: (entry: Remark & { kind: string; name: string }) => void,
  ) {}

  /** `kind` is a noun in the plural. */
  count(kind: string, outcome: "created" | "updated" | "unchanged" | "skipped"): void {
    const counts = this.counts.get(kind) ?? { kind, created: 0, updated: 0, unchanged: 0, skipped: 0 };
    counts[outcome]++;
    this.counts.set(kind, counts);
  }

  note(kind: string, subject: Subject, ...remarks: Remark[]): void {
    const { label: name, userId = null } = typeof subject === "string" ? { label: subject } : subject;
    for (const remark of remarks) {
      this.onRemark?.({ kind, name, ...remark });
      const { effect, detail } = remark;
      const isKnown = this.remarks.has(effect + kind + printableText(remark.reason)) || this.remarks.size < MAX_REASONS;
      const reason = isKnown ? printableText(remark.reason) : "For other reasons.";
      const entry = this.remarks.get(effect + kind + reason) ?? {
        effect,
        kind,
        reason,
        count: 0,
        examples: [],
        userIds: [],
      };
      entry.count++;
      if (entry.examples.length < this.maxExamples) {
        // Copy the text, since a string slice keeps the whole string that it was cut from in memory.
        entry.examples.push(Buffer.from(printableText(detail ? `${name}: ${detail}` : name)).toString());
        entry.userIds.push(userId);
      }
      this.remarks.set(effect + kind + reason, entry);
    }
  }

  skip(kind: string, subject: Subject, reason: string, detail?: string): void {
    this.count(kind, "skipped");
    this.note(kind, subject, leftOut(reason, detail));
  }

  get summary(): Summary {
    return { counts: [...this.counts.values()], remarks: [...this.remarks.values()] };
  }
}
