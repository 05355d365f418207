import { desc } from "drizzle-orm";
import type { Database } from "@/db/database";
import { users } from "@/db/realm/principals";
import { isPresent } from "@/lib/directory/users/user";
import { foldCase } from "@/lib/platform/validation";
import type { Roster } from "./roster";
import { isOneEditApart, isTypo, localPartOf, type Names, namesIn } from "./similarity";

const MAX_ACCOUNTS = 200_000;
const MAX_IN_BUCKET = 20;

interface Account {
  id: string;
  userName: string;
  email: string | null | undefined;
  /** The words of the person's name, sorted. */
  name: string;
  /** Whether a row of the sheet is about this account. */
  hasRow: boolean;
}

const nameOf = (profile: Names) => namesIn(profile).sort().join(" ");

const keysOf = ({ userName, email }: Names) => [
  ...new Set([userName, email].flatMap((key) => (key ? foldCase(key) : []))),
];

/** One typing error leaves the start or the end of a name intact, so similar names share a bucket and no row is compared with all accounts. */
function bucketsOf(local: string, length: number): string[] {
  const [half, digits] = [Math.floor((length - 1) / 2), local.replace(/\D/g, "")];
  return half < 1 ? [] : [`${length} ${digits} ${local.slice(0, half)}…`, `${length} ${digits} …${local.slice(-half)}`];
}

/** Finds the accounts that may belong to the same person as a row which matches none. */
export class Twins {
  private readonly buckets = new Map<string, Account[]>();
  private readonly claimed = new Set<string>();
  private size = 0;
  private isLoaded = false;

  constructor(private readonly roster: Roster) {}

  /** Reads the realm's accounts, once for the whole import. */
  async load(db: Database): Promise<void> {
    if (this.isLoaded) return;
    this.isLoaded = true;
    const { id, userName, email, firstName, lastName } = users;
    const rows = await db
      .select({ id, userName, email, firstName, lastName })
      .from(users)
      .where(isPresent)
      .orderBy(desc(users.createdAt), desc(id))
      .limit(MAX_ACCOUNTS);
    for (const row of rows) this.add(row.id, row, this.roster.hasUser(row));
  }

  add(id: string, profile: Names, hasRow: boolean): void {
    if (++this.size > MAX_ACCOUNTS) return;
    const account = { id, userName: profile.userName ?? "", email: profile.email, name: nameOf(profile), hasRow };
    const locals = hasRow ? [] : keysOf(profile).map(localPartOf);
    const keys = locals.flatMap((local) => [`@${local}`, ...bucketsOf(local, local.length)]);
    for (const key of new Set(account.name ? [`=${account.name}`, ...keys] : keys)) {
      const bucket = this.buckets.get(key);
      if (!bucket) this.buckets.set(key, [account]);
      else if (bucket.length < MAX_IN_BUCKET) bucket.push(account);
    }
  }

  /** Notes that a row has turned out to be about this account, although it spells the name differently. */
  claim(id: string): void {
    this.claimed.add(id);
  }

  /** The likeliest first. An account that has a row of its own counts only with the same name and nearly the same address. */
  of(profile: Names): Account[] {
    const [name, keys] = [nameOf(profile), keysOf(profile)];
    const buckets = keys
      .map(localPartOf)
      .flatMap((local) => [`@${local}`, ...[-1, 0, 1].flatMap((more) => bucketsOf(local, local.length + more))]);
    const candidates = new Set([`=${name}`, ...buckets].flatMap((key) => this.buckets.get(key) ?? []));
    const likeness = (account: Account) => {
      if (name && account.name && name !== account.name && !isOneEditApart(name, account.name)) return 0;
      const isNear = keysOf(account).some((theirs) => keys.some((ours) => isTypo(ours, theirs)));
      const isNamesake = name.includes(" ") && name === account.name;
      if (isNear && isNamesake) return 3;
      if (account.hasRow || this.claimed.has(account.id)) return 0;
      return isNear ? 2 : Number(isNamesake);
    };
    return [...candidates].filter(likeness).sort((a, b) => likeness(b) - likeness(a));
  }
}
