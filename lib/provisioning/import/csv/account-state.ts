import { propertyIn, wordsIn, yesOrNo } from "./columns";

/** A column that says, or may say, whether an account is blocked. */
export interface StateColumn {
  heading: string;
  index: number;
  /** What a yes in it means. Undefined if its heading does not suggest a state. */
  yesMeans: "active" | "blocked" | undefined;
  /** Otherwise it stays an attribute, and a row in which it may mean "blocked" is refused. */
  isCertain: boolean;
}

const BLOCKED =
  "b?locked(?:out)?|b?lock|lockout|disabled?|deactivated?|inactive?|suspend(?:ed)?|banned|ban|archived|terminated|deleted|deprovisioned|revoked|frozen|" +
  "gesperrt|sperren|blockier(?:t|en)|deaktiviert|inaktiv|bloquee?r?|desactivee?|inactif|suspendue?|bloque(?:ado|ar)|desactivado|inactivo|suspendido";
const ACTIVE = "active|activated|enabled?|aktiv|aktiviert|actif|activo";
const STATUS = "status|statut";
const SUBJECT =
  "is|account|user|new|signin|login|logon|access|from|konto|benutzer|anmeldung|compte|cuenta|la|connexion";

const headed = (words: string) => new RegExp(`^(?:${SUBJECT})*(?:${words})(?:${SUBJECT})*$`);
const HEADS_BLOCKED = headed(BLOCKED);
const HEADS_ACTIVE = headed(
  `${ACTIVE}|${STATUS}|(?:account|user)state|(?:allow|can)(?:signin|login)|(?:signin|login)allowed`,
);
const MENTIONS_BLOCKED = new RegExp(`\\b(?:${BLOCKED})\\b|locked|disabl|deactivat|suspen[ds]|terminat|sperr`);
const MENTIONS_ACTIVE = new RegExp(`(?:${ACTIVE}|${STATUS})\\b|\\b(?:allow(?:ed)?|can) (?:to )?(?:sign|log)`);
const IS_NEGATED = /\bnot\b|\bunb?lock|\bnicht\b/;
/** What else can be on or off. */
const OTHER_SUBJECT =
  /\b(?:mfa|2 ?fa|2 ?sv|t?otp|factor|sms|newsletter|marketing|notifications?|sync|licen[cs]es?|mailbox)\b/;

const SAYS_BLOCKED = new RegExp(`^(?:${BLOCKED})$`);
/** Okta's states of an account that is in use count too. */
const SAYS_ACTIVE = new RegExp(`^(?:${ACTIVE}|passwordexpired|recovery)$`);

/** Active Directory's flags, of which 2 is ACCOUNTDISABLE. */
const isAccountControl = (heading: string) => wordsIn(heading).join("") === "useraccountcontrol";

/** For a heading that is no other column's. Undefined if it is about something else that can be on or off. */
export function stateColumn(heading: string, index: number): StateColumn | undefined {
  // The label alone, since Entra heads "Block sign in" with the name of its opposite, `[accountEnabled]`.
  const label = wordsIn(heading).join(" ");
  const joined = label.replaceAll(" ", "");
  const isEntras = propertyIn(heading) === "accountenabled";
  if (HEADS_BLOCKED.test(joined) || (isEntras && MENTIONS_BLOCKED.test(label)))
    return { heading, index, yesMeans: "blocked", isCertain: true };
  if (HEADS_ACTIVE.test(joined) || isAccountControl(heading))
    return { heading, index, yesMeans: "active", isCertain: true };
  if (OTHER_SUBJECT.test(label) || label.startsWith("attribute ")) return undefined;
  const isNegated = IS_NEGATED.test(label);
  const mentionsBlocked = MENTIONS_BLOCKED.test(label) || isEntras;
  const yesMeans =
    mentionsBlocked || MENTIONS_ACTIVE.test(label) ? (mentionsBlocked === isNegated ? "active" : "blocked") : undefined;
  return { heading, index, yesMeans, isCertain: false };
}

/** Undefined for a cell that says neither. */
function saysActive({ heading, yesMeans }: StateColumn, cell: string): boolean | undefined {
  if (isAccountControl(heading)) return /^\d{1,9}$/.test(cell) ? !(Number(cell) & 2) : undefined;
  const word = wordsIn(cell).join("");
  if (SAYS_BLOCKED.test(word)) return false;
  // Under "Blocked", "active" may be said of the account or of the block.
  if (SAYS_ACTIVE.test(word)) return yesMeans === "blocked" ? undefined : true;
  const isYes = yesOrNo(cell);
  return yesMeans && isYes !== undefined ? isYes === (yesMeans === "active") : undefined;
}

/** One column that says "blocked" outweighs the others. Undefined if none says anything. */
export function isActiveIn(
  columns: StateColumn[],
  cellAt: (index: number) => string,
  problems: string[],
): boolean | undefined {
  const filled = columns.filter(({ index }) => cellAt(index));
  const said = filled.map((column) => ({ ...column, isActive: saysActive(column, cellAt(column.index)) }));
  const certain = said.filter(({ isCertain }) => isCertain);
  for (const { heading, isActive } of certain)
    if (isActive === undefined) problems.push(`${heading}: Write yes or no.`);
  if (certain.some(({ isActive }) => isActive === false)) return false;
  // Under "Suspended on", any date may mean it.
  for (const { heading, isCertain, isActive, yesMeans } of said)
    if (!isCertain && !(isActive ?? yesMeans !== "blocked"))
      problems.push(
        `${heading}: This may mean that they are blocked. If so, say it in a column Blocked or Active; if not, head this one "Attribute: ${heading}".`,
      );
  return certain.length ? true : undefined;
}
