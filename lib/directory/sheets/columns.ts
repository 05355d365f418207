/** The headings that are recognised for each column, in lower case without accents or separators. */
const SPELLINGS = {
  id: "id sub subject userid uuid guid externalid",
  userName:
    "username user login loginname accountname account uid samaccountname benutzername benutzer nomdutilisateur usuario",
  principalName: "userprincipalname upn",
  email:
    "email mail emailaddress mailaddress primaryemail workemail useremail emailadresse courriel adresseemail correo correoelectronico",
  emailVerified: "emailverified verified isemailverified isverified emailconfirmed confirmed verifiziert",
  firstName: "firstname first givenname forename vorname prenom nombre",
  lastName: "lastname last surname familyname sn nachname familienname nom apellido apellidos",
  fullName: "name fullname displayname",
  department: "department dept abteilung departement departamento",
  organizationalUnit: "organizationalunit organisationalunit orgunit ou unit",
  password: "password initialpassword passwordprofile passwort kennwort motdepasse contrasena",
  temporaryPassword: "temporarypassword temppassword",
  passwordHash: "passwordhash hash hashedpassword passworddigest encryptedpassword",
  hashFunction: "passwordhashfunction hashfunction",
  groups: "groups group memberof gruppen gruppe groupes grupos",
};

export type Column = keyof typeof SPELLINGS;

const BY_SPELLING = new Map(
  Object.entries(SPELLINGS).flatMap(([column, spellings]) =>
    spellings.split(" ").map((spelling) => [spelling, column as Column]),
  ),
);

const plain = (text: string) =>
  text
    .normalize("NFKD")
    .toLowerCase()
    .replace(/[^a-z0-9]/g, "");

/** A heading's words, in lower case without accents. Drops a note in brackets, as in `Email (required)`, and a "Required" after it. */
export const wordsIn = (heading: string): string[] =>
  heading
    .slice(0, 200)
    .normalize("NFKD")
    .replace(/[([].*[)\]][\s_-]*(required|optional)?/i, "")
    .replace(/\p{M}/gu, "")
    .replace(/([a-z])([A-Z])/g, "$1 $2")
    .toLowerCase()
    .match(/[a-z0-9]+/g) ?? [];

/** Entra's template has a label in the admin's language, and the property in square brackets. */
export const propertyIn = (heading: string) =>
  plain(/\[(.*)\]/.exec(heading.slice(0, 200).normalize("NFKC"))?.[1] ?? "");

const ENTRA_PROPERTIES = "displayname userprincipalname passwordprofile givenname surname department".split(" ");

/** The column that a heading names. On a password column, a note may mark it as a hash or as temporary. */
export function columnNamed(heading: string): Column | undefined {
  const property = propertyIn(heading);
  const column = BY_SPELLING.get(ENTRA_PROPERTIES.includes(property) ? property : wordsIn(heading).join(""));
  if (column !== "password") return column;
  return /hash|crypt|md5|sha|argon|pbkdf/i.test(heading)
    ? "passwordHash"
    : /temp|one.?time/i.test(heading)
      ? "temporaryPassword"
      : column;
}

export const mayHoldSecrets = (heading: string) =>
  /pass(w|ph)|pwd|kennw|secret|token|hash|salt|otp|^(pin|pw|pass|passcode)$/.test(plain(heading));

/** What a formula that fails leaves in its cell: in Excel's English, German, French and Spanish, and in LibreOffice. */
export const isErrorValue = (cell: string) =>
  /^(#¿?(name|nom|nombre)\?|#(n\/[ad]|nv|getting_data)|#¡?(value|ref|num|null|div\/0|spill|error|calc|field|blocked|busy|connect|unknown|wert|bezug|zahl|überlauf|valeur|nombre|nul|valor|nulo)!|(err|fehler):5\d\d)$/i.test(
    cell,
  );

const YES = "true yes y t 1 on active enabled ja j wahr aktiv oui vrai si verdadero".split(" ");
const NO = "false no n f 0 off inactive disabled suspended blocked nein falsch inaktiv non faux falso".split(" ");

/** Undefined for a word that is neither. */
export const yesOrNo = (word: string) =>
  YES.includes(plain(word)) && !word.startsWith("-") ? true : NO.includes(plain(word)) ? false : undefined;

/** Strips invisible spaces, and the marks that keep a spreadsheet from reading text as a number or a formula. */
export const cleaned = (cell: string) =>
  cell
    .replace(/[\u200B\uFEFF]/g, "")
    .replace(/[\u00A0\u202F]/g, " ")
    .trim()
    .replace(/^="(.*)"$|^'(?=[\d=+@-])(.*)$/, "$1$2")
    .normalize("NFC");
