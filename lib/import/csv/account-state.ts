import { propertyIn, wordsIn, yesOrNo } from "@/lib/directory/sheets/columns";
import { changed, type Remark } from "../report";

/** A column that says, or may say, whether an account is blocked. */
export interface StateColumn {
  heading: string;
  index: number;
  /** What a yes in the column means. Undefined if the heading does not suggest a state. */
  yesMeans: "active" | "blocked" | undefined;
  /**
   * - `plain`: Active, Blocked or the like, in which a cell that says neither is an error.
   * - `certain`: another heading for the account's state, such as "Sign-in status".
   * - `likely`: it speaks of the account or the person, such as "Disabled by sync".
   * - `possible`: it may speak of something else, such as "Card blocked".
   * - `noun`: "Block" or "Lock number" may name a thing, so only a yes that is spelled out counts.
   */
  certainty: "plain" | "certain" | "likely" | "possible" | "noun";
  isAttribute: boolean;
}

const NOUNS = "b?lock|ban";
const BLOCKED =
  "b?locked(?:out)?|lockout|disabled?|deactivated?|inactive?|suspend(?:ed)?|banned|archived|terminated|deleted|deprovisioned|revoked|frozen|" +
  "gesperrt|sperren|blockier(?:t|en)|deaktiviert|inaktiv|bloquee?r?|desactivee?|inactif|suspendue?|bloque(?:ado|ar)|desactivado|inactivo|suspendido";
const GONE = "leaver|offboarded|departed|resigned|ausgeschieden|ausgetreten|austritt(?:sdatum)?";
/** Words that mean "blocked" only in a heading that names nothing but the account or the person. */
const ENDED = "expired|abgelaufen|left(?:company)?|leaving|former(?:employee|staff)";
const ACTIVE = "active|activated|enabled?|aktiv|aktiviert|actif|activo";
const STATUS = "status|statut";
const SUBJECT =
  "is|account|user|new|signin|login|logon|access|from|konto|benutzer|anmeldung|compte|cuenta|la|connexion";
const PERSON =
  "employee|employment|worker|person|hr|ad|ns|ldap|okta|entra|azure|directory|" +
  "has|was|still|currently|not|nicht|allow(?:ed)?|can|to|flag|date|on|at";

const headed = (words: string, others = SUBJECT) => new RegExp(`^(?:${others})*(?:${words})(?:${others})*$`);
const HEADS_PLAINLY =
  /^(?:(?:is)?(?:active|enabled|disabled|blocked)|accountenabled|status|aktiv|actif|activo|suspended|inactive|gesperrt)$/;
const HEADS_BLOCKED = headed(`${BLOCKED}|${NOUNS}`);
const HEADS_ACTIVE = headed(
  `${ACTIVE}|${STATUS}|(?:account|user)state|(?:allow|can)(?:signin|login)|(?:signin|login)allowed`,
);
const HEADS_END = headed(`${ENDED}|(?:account|user|access)expir(?:es|y|ation)`, `${SUBJECT}|${PERSON}`);
const HEADS_PERSON = headed(`${BLOCKED}|${NOUNS}|${GONE}|${ACTIVE}|${STATUS}|signin|login`, `${SUBJECT}|${PERSON}`);
const MENTIONS_BLOCKED = new RegExp(`\\b(?:${BLOCKED}|${GONE})\\b|locked|disabl|deactivat|suspen[ds]|terminat|sperr`);
const MENTIONS_NOUN = new RegExp(`\\b(?:${NOUNS})\\b`);
const MENTIONS_ACTIVE = new RegExp(`(?:${ACTIVE}|${STATUS})\\b|\\b(?:allow(?:ed)?|can) (?:to )?(?:sign|log)`);
const IS_NEGATED = /\bnot\b|\bunb?lock|\bnicht\b/;
/** In "Disabled by sync", the sync is not what is disabled. */
const CAUSE = / (?:by|due to|because|via|after|since|durch|wegen) .*/;
/** Matches a heading such as "Active in Workday". */
const NAMES_PLACE = new RegExp(`^(?:is )?(?:${ACTIVE}) in `);
/** Things other than the account that can be enabled or disabled. */
const OTHER_SUBJECT =
  /\b(?:mfa|2 ?fa|2 ?sv|t?otp|factor|sms|sso|vpn|newsletter|marketing|notifications?|sync|licen[cs]es?|mailbox|veteran|notice|period|count)\b/;

const SAYS_BLOCKED = new RegExp(`^(?:${BLOCKED}|${GONE})$`);
/** Includes the states that other directories have for an account that is in use, or may be used. */
const SAYS_ACTIVE = new RegExp(
  `^(?:${ACTIVE}|allowed|permitted|unb?locked|ok|normal|current|employed|approved|confirmed|invited|passwordexpired|recovery)$`,
);
const SAYS_UNDECIDED = /^(?:pending|staged|provisioned)/;
/** What exports write for an empty cell. */
const SAYS_NOTHING =
  /^[#([<]?(?:[-–—.]*|n\.?\/?a\.?|null|nil|none|never|not (?:set|applicable)|\\N|0000-00-00.*)[)\]>]?$/i;

/** Active Directory's `userAccountControl` flags, in which the value 2 is ACCOUNTDISABLE. */
const isAccountControl = (heading: string) => wordsIn(heading).join("") === "useraccountcontrol";

/** Classifies a heading that matches no known column. Undefined if it is about enabling something other than the account. */
export function stateColumn(heading: string, index: number): StateColumn | undefined {
  // Read the label alone, since Entra's heading "Block sign in" carries the name of its opposite, `[accountEnabled]`.
  const label = wordsIn(heading).join(" ");
  const joined = label.replaceAll(" ", "");
  const isEntras = propertyIn(heading) === "accountenabled";
  const [namesBlock, hasNoun] = [MENTIONS_BLOCKED.test(label), MENTIONS_NOUN.test(label)];
  const isBuilding = label === "block" && !isEntras;
  const headsBlocked = (HEADS_BLOCKED.test(joined) && !isBuilding) || (isEntras && (namesBlock || hasNoun));
  if (headsBlocked || HEADS_ACTIVE.test(joined) || isAccountControl(heading)) {
    const certainty = HEADS_PLAINLY.test(joined) ? "plain" : "certain";
    // A status can have more than two values, so keep it as an attribute that a group's script may read.
    const isAttribute = certainty === "certain" && /stat(?:us|ut|e)/.test(joined);
    return { heading, index, yesMeans: headsBlocked ? "blocked" : "active", certainty, isAttribute };
  }

  const subject = namesBlock ? label.replace(CAUSE, "") : label;
  if (OTHER_SUBJECT.test(subject) || label.startsWith("attribute ")) return undefined;
  const column = { heading, index, isAttribute: true };
  const namesEnd = HEADS_END.test(subject.replaceAll(" ", ""));
  const isOfPerson = !isBuilding && (namesEnd || HEADS_PERSON.test(subject.replaceAll(" ", "")));
  const meansBlocked = namesBlock || namesEnd || isEntras || (hasNoun && isOfPerson);
  if (hasNoun && !meansBlocked) return { ...column, yesMeans: "blocked", certainty: "noun" };
  // A no under "Parking enabled" says nothing of the account.
  const isState = meansBlocked || NAMES_PLACE.test(label) || (isOfPerson && MENTIONS_ACTIVE.test(label));
  const yesMeans = isState ? (meansBlocked === IS_NEGATED.test(label) ? "active" : "blocked") : undefined;
  return { ...column, yesMeans, certainty: isState && isOfPerson ? "likely" : "possible" };
}

/** Day and month can be told apart only in ISO 8601. Active Directory counts tenths of microseconds from 1601. */
function isInFuture(cell: string): boolean {
  if (/^\d{18,19}$/.test(cell)) return Number(cell) / 10_000 + Date.UTC(1601, 0) > Date.now();
  if (/^\d{4}-\d\d-\d\d/.test(cell)) return Date.parse(cell.slice(0, 10)) > Date.now();
  return Number(/^\d\d?[./ -]\w{1,9}[./ -](\d{4})\b/.exec(cell)?.[1]) > new Date().getUTCFullYear();
}

/** What a cell says about the account's state. Undefined if it says nothing. */
function readCell(
  { heading, yesMeans, certainty }: StateColumn,
  cell: string,
): "active" | "blocked" | "doubtful" | "unreadable" | undefined {
  if (!cell || (certainty !== "plain" && SAYS_NOTHING.test(cell))) return undefined;
  if (isAccountControl(heading)) return !/^\d{1,9}$/.test(cell) ? "doubtful" : Number(cell) & 2 ? "blocked" : "active";
  const word = wordsIn(cell).join("");
  if (SAYS_BLOCKED.test(word)) return "blocked";
  if (certainty === "noun") return cell.length > 1 && yesOrNo(cell) ? "blocked" : undefined;
  if (!yesMeans) return undefined;
  // Under "Blocked", "active" may be said of the account or of the block.
  if (SAYS_ACTIVE.test(word) && yesMeans === "active") return "active";
  const isYes = SAYS_ACTIVE.test(word) ? undefined : yesOrNo(cell);
  if (isYes !== undefined) return isYes === (yesMeans === "active") ? "active" : "blocked";
  if (certainty === "plain") return SAYS_UNDECIDED.test(word) ? "doubtful" : "unreadable";
  // Under a heading such as "Suspended on", any past date may mean that the account is blocked.
  if (yesMeans === "blocked") return isInFuture(cell) ? undefined : "doubtful";
  return certainty === "certain" ? "doubtful" : undefined;
}

const MAY_BE_BLOCKED =
  'A column may mean that they are blocked, so they are disabled. If it does not, enable them, or add a column Active; "Attribute: " before its heading has it ignored.';
const IS_OUTWEIGHED = "A column may mean that they are blocked. Another says that they are active, and counts.";

/** A clear "blocked" outweighs a clear "active", and that outweighs a doubt. Undefined if no column says anything. */
export function isActiveIn(
  columns: StateColumn[],
  cellAt: (index: number) => string,
  problems: string[],
  remarks: Remark[],
): boolean | undefined {
  const read = columns.flatMap((column) => {
    const says = readCell(column, cellAt(column.index));
    return says ? { ...column, says } : [];
  });
  for (const { heading, says } of read) if (says === "unreadable") problems.push(`${heading}: Write yes or no.`);
  const certain = read.filter(({ certainty }) => certainty === "plain" || certainty === "certain");
  if (certain.some(({ says }) => says === "blocked")) return false;
  const doubts = read.filter(({ says }) => says !== "active");
  if (!doubts.length) return certain.length ? true : undefined;

  // A no under "Locked" rules out one kind of block, but not the others.
  const isActive =
    certain.some(
      ({ says, certainty, yesMeans }) => says === "active" && (certainty === "plain" || yesMeans === "active"),
    ) && !doubts.some(({ says, certainty }) => says === "blocked" && certainty === "likely");
  remarks.push(changed(isActive ? IS_OUTWEIGHED : MAY_BE_BLOCKED, doubts.map(({ heading }) => heading).join(", ")));
  return isActive;
}
