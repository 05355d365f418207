// Who acts in the model-based test, and what they may try. Each move resolves to whether the product accepted it.
import { Browser } from "../browser";
import { importInto } from "../import";
import { inboxOf, linkIn } from "../mail";
import { PASSWORD } from "../manifest";
import { heldBy } from "./facts";
import { ORGANIZATIONS } from "./world";

const ENTERPRISE = "urn:ietf:params:scim:schemas:extension:enterprise:2.0:User";

function isAccepted({ status, body }) {
  if (status >= 500) throw new Error(`The server failed: ${JSON.stringify(body)}`);
  return status < 300;
}

/** What a move is made of, drawn from few values so that they often meet a script. */
export function drawMove({ world, facts, pick, serial }) {
  const others = facts.users.filter(({ id }) => !world.cast.includes(id));
  return {
    ...{ ...world, facts, pick, others },
    user: pick(others),
    group: pick(facts.groups.filter(({ id }) => id !== "help-desk")),
    slug: pick(ORGANIZATIONS),
    name: `${pick(["ops", "svc", "any"])}-${serial}`,
    email: `new${serial}@${world.realm.slug}.test`,
    lastName: pick(["Root", "Berg", "Lind"]),
    department: pick(["it", "shop"]),
    organizationalUnit: pick(["vault", "floor"]),
    isOn: pick([true, false]),
  };
}

/** What the admin API offers to whoever manages users and groups. */
const REQUESTS = {
  "creates a user": ({ name, email, department }) => [
    "POST /users",
    { userName: name, email, department, password: PASSWORD },
  ],
  "sets a unit": ({ user, organizationalUnit }) => [`PATCH /users/${user.id}`, { organizationalUnit }],
  "sets a department": ({ user, department }) => [`PATCH /users/${user.id}`, { department }],
  "sets a password": ({ user }) => [`PUT /users/${user.id}/password`, { password: PASSWORD }],
  "renames a user": ({ user, name }) => [`PATCH /users/${user.id}`, { userName: name }],
  "switches a user": ({ user }) => [`PATCH /users/${user.id}`, { isActive: !user.is_active }],
  "deletes or restores a user": ({ user }) => [
    user.deleted_at ? `POST /users/${user.id}/restore` : `DELETE /users/${user.id}`,
  ],
  "adds a member": ({ group, user }) => [`POST /groups/${group.id}/members`, { principalId: user.id }],
  "nests a group": ({ group, facts, pick }) => [
    `POST /groups/${group.id}/members`,
    { principalId: pick(facts.groups).id },
  ],
  "removes a member"({ facts, pick }) {
    const link = pick(facts.links.filter(({ group_id }) => group_id !== "help-desk"));
    // The service account of the realm admin stays, or that actor could not go on.
    const isKnown = [...facts.users, ...facts.groups].some(({ id }) => id === link.principal_id);
    return [`DELETE /groups/${link.group_id}/members/${isKnown ? link.principal_id : "nobody"}`];
  },
  "deletes or restores a group": ({ pick, facts }) => {
    const { id, deleted_at } = pick(facts.groups.filter(({ name }) => !["Administrators", "help-desk"].includes(name)));
    return [deleted_at ? `POST /groups/${id}/restore` : `DELETE /groups/${id}?confirm=true`];
  },
  "gives a role": ({ pick }) => [
    `PATCH /groups/${pick(["plain", "by-choice"])}`,
    { roles: [pick(["Auditor", "Clerk", "Viewer"])] },
  ],
  "runs a script": ({ facts, pick }) => [
    `POST /groups/${pick(facts.groups.filter(({ script }) => script)).id}/recompute`,
  ],
  "approves a user"({ facts, pick }) {
    const { group_id, user_id } = pick(facts.withheld) ?? { group_id: "by-name", user_id: "nobody" };
    return [`POST /groups/${group_id}/withheld-members/approve`, { userIds: [user_id] }];
  },
};

const through = (client, requests) =>
  Object.fromEntries(
    Object.entries(requests).map(([name, request]) => [
      name,
      async (move) => isAccepted(await client(move)(...request(move))),
    ]),
  );

const applying = (section) => (move) => [
  "POST /manifest/apply",
  { manifest: { realm: { slug: move.realm.slug }, ...section(move) } },
];

async function editProfile(move, values) {
  const { realm, user, browserOf } = move;
  const browser = browserOf(user);
  let page = await browser.open(`${realm.issuer}/account`);
  if (page.url.pathname === "/login")
    page = await browser.submit(page, { username: user.user_name, password: PASSWORD });
  return page.url.pathname === "/account" && isAccepted(await browser.send(page, "profile", values));
}

/** A directory, with one of its own users if it has any. */
const asDirectory = (act) => async (move) => {
  const scim = move.pick(move.directories);
  const oneOf = async (list, name) =>
    move.pick((await scim(`GET /${list}`)).body.Resources.sort((a, b) => a[name].localeCompare(b[name])));
  const [person, pushed] = [await oneOf("Users", "userName"), await oneOf("Groups", "displayName")];
  if (person) move.user = move.facts.users.find(({ id }) => id === person.id);
  if (ORGANIZATIONS.includes(scim.slug)) move.slug = scim.slug;
  return isAccepted((await act({ ...move, scim, person, pushed })) ?? { status: 404 });
};

const asOrganizationAdmin = (operation, more) => async (move) => {
  const { organizations, slug, facts, pick, cast } = move;
  const { user_id: userId } = pick(facts.members.filter((row) => !cast.includes(row.user_id))) ?? {};
  move.user = facts.users.find(({ id }) => id === userId) ?? move.user;
  const outcome = await organizations[slug].portal(operation, { id: organizations[slug].id, userId, ...more(move) });
  return isAccepted({ status: typeof outcome === "number" ? outcome : 200 });
};

const sheetOf = (move, columns) =>
  importInto(move.realm, "csv", [`${Object.keys(columns)}\n${Object.values(columns)}\n`]).then(
    ({ users }) => Boolean(users.created || users.updated),
    (error) => isAccepted({ status: error.status ?? 500, body: error.message }),
  );

const heldByManager = (facts, { cast }) =>
  heldBy(
    facts,
    facts.users.find(({ id }) => id === cast[0]),
  );

/** `holds` is what an actor may give out. One with `keepsOff` may not take away anything else either. */
export const ACTORS = {
  "a stranger": {
    holds: () => [],
    moves: {
      async "signs up"({ realm, email, name, lastName }) {
        const post = (path, body) => new Browser().json(`${realm.issuer}/api/account/${path}`, body);
        await post("register", { email, userName: name, lastName, password: PASSWORD });
        const [mail] = await inboxOf(email);
        return isAccepted(
          await post("register/verify-email", { token: new URL(linkIn(mail)).searchParams.get("token") }),
        );
      },
    },
  },
  "a user": {
    holds: () => [],
    moves: {
      "renames themselves": (move) => editProfile(move, { userName: move.name }),
      "changes their last name": (move) => editProfile(move, { lastName: move.lastName }),
    },
  },
  "a User Manager": {
    holds: heldByManager,
    keepsOff: true,
    weight: 4,
    moves: through(({ manager }) => manager, REQUESTS),
  },
  "a manifest": {
    holds: heldByManager,
    keepsOff: true,
    moves: through(({ manager }) => manager, {
      "lists a user": applying(({ user, department, organizationalUnit }) => ({
        users: [{ id: user.id, userName: user.user_name, department, organizationalUnit }],
      })),
      "lists members": applying(({ group, user }) => ({
        groups: [{ name: group.name, members: { users: [user.user_name] } }],
      })),
      "writes a script": applying(({ pick, lastName }) => ({
        groups: [{ name: pick(["inner", "plain", "by-choice"]), script: `(p) => p.LastName === "${lastName}"` }],
      })),
    }),
  },
  "an organization's admin": {
    holds: () => [],
    moves: {
      "suspends or reactivates a member": asOrganizationAdmin("updateMember", ({ isOn }) => ({
        status: isOn ? "active" : "suspended",
      })),
      "removes a member": asOrganizationAdmin("removeMember", () => ({})),
      "signs a member out": asOrganizationAdmin("signOutMember", () => ({})),
    },
  },
  "a directory": {
    holds: () => [],
    weight: 2,
    moves: {
      "creates a user": asDirectory(({ scim, name, lastName, department }) =>
        scim("POST /Users", {
          userName: `${name}@${scim.domain}`,
          name: { familyName: lastName },
          [ENTERPRISE]: { department },
        }),
      ),
      "moves a user": asDirectory(
        ({ scim, person, organizationalUnit: value }) =>
          person && scim.patch(person, { op: "replace", path: `${ENTERPRISE}:division`, value }),
      ),
      "switches a user": asDirectory(
        ({ scim, person }) => person && scim.patch(person, { op: "replace", path: "active", value: !person.active }),
      ),
      "pushes a group": asDirectory(({ scim, person, name }) =>
        scim("POST /Groups", { displayName: name, members: person ? [{ value: person.id }] : [] }),
      ),
      "adds a member": asDirectory(
        ({ scim, person, pushed }) =>
          person && pushed && scim.patch(pushed, { op: "add", path: "members", value: [{ value: person.id }] }),
      ),
    },
  },
  "an import": {
    holds: () => [],
    moves: {
      "brings a user": (move) =>
        sheetOf(move, { email: move.email, username: move.name, department: move.department, groups: move.group.name }),
      "changes a user": (move) =>
        sheetOf(move, { email: move.user.email, "last name": move.lastName, department: move.department }),
    },
  },
  /** Sets the scene for the others. */
  "a realm admin": {
    holds: () => ["realm:admin"],
    weight: 4,
    moves: through(({ realm }) => realm.admin, {
      ...REQUESTS,
      "lets a user into an organization": ({ organizations, slug, user }) => [
        `POST ${organizations[slug].path}/members`,
        { userId: user.id },
      ],
      "removes an admin"({ facts, pick, others }) {
        const admin = pick(others.filter((user) => heldBy(facts, user).includes("realm:admin")));
        return [`PATCH /users/${admin?.id}`, { isActive: false }];
      },
      "gives a directory's group a role"({ facts, pick }) {
        const group = pick(facts.groups.filter(({ pushed_by }) => pushed_by));
        return [`PATCH /groups/${group?.id}`, { boundTo: ["billing"], roles: ["Controller"] }];
      },
    }),
  },
};
