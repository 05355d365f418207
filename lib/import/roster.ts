import { foldCase } from "@/lib/platform/validation";

const MAX_ENTRIES = 500_000;

type Kind = "id" | "userName" | "group";

/** What a whole sheet names, so that a batch can tell what is missing from it. Past its limit, nothing counts as missing. */
export class Roster {
  private readonly entries = new Set<string>();

  add(kind: Kind, name: string | null | undefined): void {
    if (name && this.entries.size < MAX_ENTRIES) this.entries.add(`${kind} ${foldCase(name)}`);
  }

  has(kind: Kind, name: string | null | undefined): boolean {
    return this.entries.size === MAX_ENTRIES || this.entries.has(`${kind} ${foldCase(name ?? "")}`);
  }

  hasUser({ id, userName }: { id: string; userName?: string }): boolean {
    return this.has("id", id) || this.has("userName", userName);
  }
}
