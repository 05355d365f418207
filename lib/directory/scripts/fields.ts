/** What a membership script can read of a person. The editor completes from this, so it imports nothing. */
export const PERSON_FIELDS = {
  Type: { kind: "string", about: 'Always "person"', from: [] },
  Id: { kind: "string", about: "The sub claim", from: ["id"] },
  AccountName: { kind: "string", about: "The user name", from: ["userName"], isSelfAsserted: true },
  DisplayName: {
    kind: "string",
    about: "The full name, or else the user name",
    from: ["userName", "firstName", "lastName"],
    isSelfAsserted: true,
  },
  FirstName: { kind: "string", about: "Text, or null", from: ["firstName"], isSelfAsserted: true },
  LastName: { kind: "string", about: "Text, or null", from: ["lastName"], isSelfAsserted: true },
  Email: { kind: "string", about: "Empty until it is verified", from: ["email", "emailVerified"] },
  Department: { kind: "string", about: "Text, or null", from: ["department"] },
  OrganizationalUnit: { kind: "string", about: "Text, or null", from: ["organizationalUnit"] },
  IsActive: { kind: "boolean", about: "True or false", from: ["isActive"] },
  Attributes: { kind: "dictionary", about: "Custom attributes, by name", from: ["attributes"] },
  ExternalIdentities: {
    kind: "identities",
    about: "Each has Provider, Issuer and Subject",
    from: ["externalIdentities"],
  },
  externalClaims: { kind: "dictionary", about: "From the latest upstream sign-in", from: ["externalClaims"] },
} as const;

export type PersonField = keyof typeof PERSON_FIELDS;

export const PERSON_FIELD_NAMES = Object.keys(PERSON_FIELDS) as PersonField[];

export const IDENTITY_FIELDS = ["Provider", "Issuer", "Subject"];

export const METHODS = ["startsWith", "endsWith", "includes", "toLowerCase", "toUpperCase", "some"] as const;

/** The script fields whose value may have changed along with these fields of a user. */
export const fieldsFedBy = (userFields: readonly string[]) =>
  PERSON_FIELD_NAMES.filter((name) => PERSON_FIELDS[name].from.some((source) => userFields.includes(source)));

/** The self-asserted fields among `fields`. A script that reads one lets users choose to join the group. */
export const selfAsserted = (fields: string[]) =>
  PERSON_FIELD_NAMES.filter((name) => fields.includes(name) && "isSelfAsserted" in PERSON_FIELDS[name]);
