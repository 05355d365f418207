import { z } from "zod";
import type { StoredRemark } from "@/db/realm/imports";

const MAX_REASONS = 2000;
const MAX_FIELDS = 200;

/** How many of the created users, and how many of the updated ones, a summary names. */
export const MAX_NAMED = 200;
const MAX_CHANGES = 50;

/** A note about something that the import changed or left out, or that looks wrong. */
export interface Remark {
  effect: "changed" | "left_out" | "warning";
  /** Must be the same text for every entity that it concerns, since remarks are grouped by it. */
  reason: string;
  detail?: string;
  /** The account that `detail` names, by which erasure finds the remark. */
  otherId?: string;
}

export const changed = (reason: string, detail?: string): Remark => ({ effect: "changed", reason, detail });
export const leftOut = (reason: string, detail?: string): Remark => ({ effect: "left_out", reason, detail });

export const warning = (reason: string, detail?: string): Remark => ({ effect: "warning", reason, detail });

const fieldChange = z.object({ field: z.string(), from: z.string().nullable(), to: z.string().nullable() });

const userChange = z.object({
  id: z.string(),
  name: z.string(),
  outcome: z.enum(["created", "updated"]),
  changes: z.array(fieldChange).describe("A credential shows only as set or replaced."),
  moreChanges: z.int().optional().describe(`How many there are beyond the first ${MAX_CHANGES}.`),
});

export type FieldChange = z.output<typeof fieldChange>;
export type UserChange = z.output<typeof userChange>;

export const reportSchema = z.object({
  counts: z.array(
    z.object({ kind: z.string(), created: z.int(), updated: z.int(), unchanged: z.int(), skipped: z.int() }),
  ),
  remarks: z.array(
    z.object({
      effect: z.enum(["changed", "left_out", "warning"]),
      kind: z.string(),
      reason: z.string(),
      count: z.int(),
      examples: z.array(z.string()),
    }),
  ),
  users: z.array(userChange).default([]).describe(`The first ${MAX_NAMED} created and the first ${MAX_NAMED} updated.`),
  fields: z
    .array(z.object({ field: z.string(), count: z.int() }))
    .default([])
    .describe("For how many existing users each field changes."),
  withoutPassword: z.int().default(0).describe("The active users in the files who have nothing to sign in with."),
});

export type Summary = z.output<typeof reportSchema>;

/** What a remark is about: a name, or a user's label with the id by which erasure finds the remark. */
type Subject = string | { label: string; userId: string | undefined };

type KeptRemark = Summary["remarks"][number] & Required<StoredRemark>;

/** Names come from an untrusted file, and are written to a terminal and into `jsonb`. */
const printableText = (text: string) => text.slice(0, 400).replace(/[\p{Cc}\p{Cs}]/gu, " ");

/** Copies the text, since a string slice keeps the whole string that it was cut from in memory. */
const keptText = (text: string) => Buffer.from(printableText(text)).toString();

export class Report {
  private readonly counts = new Map<string, Summary["counts"][number]>();
  private readonly remarks = new Map<string, KeptRemark>();
  private readonly users = { created: new Map<string, UserChange>(), updated: new Map<string, UserChange>() };
  private readonly fields = new Map<string, number>();
  withoutPassword = 0;

  /** `onRemark` and `onUser` are called for every remark and every created or updated user, however many there are. */
  constructor(
    private readonly maxExamples: number,
    private readonly onRemark?: (entry: Remark & { kind: string; name: string }) => void,
    private readonly onUser?: (entry: UserChange) => void,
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
        otherIds: [],
      };
      entry.count++;
      if (entry.examples.length < this.maxExamples) {
        entry.examples.push(keptText(detail ? `${name}: ${detail}` : name));
        entry.otherIds.push(remark.otherId ?? null);
        entry.userIds.push(userId);
      }
      this.remarks.set(effect + kind + reason, entry);
    }
  }

  skip(kind: string, subject: Subject, reason: string, detail?: string): void {
    this.count(kind, "skipped");
    this.note(kind, subject, leftOut(reason, detail));
  }

  /** `isAddition` marks an entry that only adds a password, perhaps to a user whom this run has named already. */
  user(entry: UserChange, isAddition = false): void {
    this.onUser?.(entry);
    const { id, outcome, changes } = entry;
    const { created, updated } = this.users;
    // Once the list of created users is full, an addition may be to someone who is new and not on it.
    const mayBeNew = isAddition && (created.has(id) || created.size === MAX_NAMED);
    for (const { field } of outcome === "updated" && !mayBeNew ? changes : [])
      if (this.fields.has(field) || this.fields.size < MAX_FIELDS)
        this.fields.set(field, (this.fields.get(field) ?? 0) + 1);

    const earlier = created.get(id) ?? updated.get(id);
    if (!earlier && (mayBeNew || this.users[outcome].size === MAX_NAMED)) return;
    const kept = changes
      .slice(0, MAX_CHANGES)
      .map(({ field, from, to }) => ({ field, from: from && keptText(from), to: to && keptText(to) }));
    const more = changes.length > MAX_CHANGES && { moreChanges: changes.length - MAX_CHANGES };
    if (!earlier) this.users[outcome].set(id, { ...entry, name: keptText(entry.name), changes: kept, ...more });
    else
      earlier.changes = [...earlier.changes.filter((old) => !kept.some(({ field }) => field === old.field)), ...kept];
  }

  get summary(): Summary {
    return {
      counts: [...this.counts.values()],
      remarks: [...this.remarks.values()],
      users: [...this.users.updated.values(), ...this.users.created.values()],
      fields: [...this.fields].map(([field, count]) => ({ field, count })),
      withoutPassword: this.withoutPassword,
    };
  }
}
