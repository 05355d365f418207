import { compileScript } from "./compile";
import { fieldsFedBy, selfAsserted } from "./fields";

const XMLSOAP = "http://schemas.xmlsoap.org/ws/2005/05/identity/claims/";

/** The claims that users can set themselves at a login provider, by the user field that they correspond to. */
const PROFILE_CLAIMS = {
  userName: [
    "preferred_username",
    "nickname",
    "login",
    "name",
    "displayName",
    "profile",
    "picture",
    "website",
    `${XMLSOAP}name`,
  ],
  firstName: ["given_name", "middle_name", "firstName", "givenName", `${XMLSOAP}givenname`, "urn:oid:2.5.4.42"],
  lastName: ["family_name", "lastName", "sn", `${XMLSOAP}surname`, "urn:oid:2.5.4.4"],
  email: ["email", "mail", `${XMLSOAP}emailaddress`, "urn:oid:0.9.2342.19200300.100.1.3"],
};

export interface Script {
  script: string | null;
  scriptReads: string[];
}

/** The profile claims for these fields of a user that a script may read. */
function claimsRead({ script, scriptReads }: Script, userFields: readonly string[]): string[] {
  if (!script || !scriptReads.includes("externalClaims")) return [];
  const { keys } = compileScript(script);
  return Object.entries(PROFILE_CLAIMS).flatMap(([field, claims]) =>
    userFields.includes(field) ? claims.filter((claim) => keys.has(claim)) : [],
  );
}

/** Whether a script reads one of these fields of a user, or a provider's claim that stands for one. */
export const readsAnyOf = (group: Script, userFields: readonly string[]) =>
  fieldsFedBy(userFields).some((field) => group.scriptReads.includes(field)) ||
  claimsRead(group, userFields).length > 0;

/** The self-asserted fields and claims that a script reads, as the script spells them. */
export const chosenByUsers = (group: Script) => [
  ...selfAsserted(group.scriptReads),
  ...claimsRead(group, ["userName", "firstName", "lastName"]).map((claim) => `externalClaims.${claim}`),
];
