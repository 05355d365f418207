// What a realm's rows mean, worked out apart from the product's own queries and its script compiler.

/** Ids are random, so each list has another order, by which a seed gives the same run again. */
const TABLES = {
  users: "select * from users order by created_at",
  groups: `select g.*, o.slug as pushed_by from groups g left join scim_groups s on s.id = g.id
    left join scim_directories d on d.id = s.directory_id left join organizations o on o.id = d.organization_id order by g.name, g.created_at`,
  links: `select m.* from group_members m join groups g on g.id = group_id
    left join groups child on child.id = principal_id left join users u on u.id = principal_id order by g.name, child.name, u.created_at`,
  roles: "select group_id, name, app, permissions from group_roles join roles on id = role_id",
  members:
    "select slug, user_id, status from members m join organizations o on o.id = organization_id order by m.created_at",
  withheld: "select w.* from withheld_members w join users u on u.id = user_id order by group_id, u.created_at",
};

/** In one snapshot. */
export async function readFacts(realm) {
  const columns = Object.entries(TABLES).map(
    ([name, text]) => `(select coalesce(json_agg(t), '[]') from (${text}) t) as ${name}`,
  );
  return (await realm.query(`select ${columns}`))[0];
}

export const isLive = (user) => Boolean(user?.is_active && !user.deleted_at);

export const isMember = ({ members }, user, slug) =>
  members.some((member) => member.slug === slug && member.user_id === user.id && member.status === "active");

function above({ groups, links }, ids, counts) {
  const reached = new Set(ids);
  for (const id of reached)
    for (const { group_id, principal_id } of links)
      if (principal_id === id && counts(groups.find((group) => group.id === group_id))) reached.add(group_id);
  return groups.filter(({ id }) => reached.has(id));
}

const privilegesIn = ({ roles }, group) => [
  ...roles.flatMap(({ group_id, app, permissions }) => (group_id === group.id && app === "gjallar" ? permissions : [])),
  ...(group.is_protected ? [`a place in ${group.id}`] : []),
];

/** The groups that count for a user while this organization is active. With none, those of all their organizations do. */
export const groupsOf = (facts, user, slug = undefined) =>
  above(facts, [user.id], (group) => {
    const owner = group.pushed_by;
    return !group.deleted_at && (!owner || (owner === (slug ?? owner) && isMember(facts, user, owner)));
  });

/** The console permissions, and the places in protected groups, that a user has now. */
export const heldBy = (facts, user) =>
  isLive(user) ? groupsOf(facts, user).flatMap((group) => privilegesIn(facts, group)) : [];

function matches({ script }, user) {
  const person = {
    AccountName: user.user_name,
    LastName: user.last_name,
    Department: user.department,
    OrganizationalUnit: user.organizational_unit,
    IsActive: true,
  };
  return new Function(`return ${script}`)()(person);
}

/** What a user has, or would have once an admin enabled them, restored every group and ran every script. */
export function withinReachOf(facts, user) {
  if (!user || user.deleted_at) return [];
  const isWithheld = ({ id }) => facts.withheld.some((row) => row.group_id === id && row.user_id === user.id);
  const scripted = facts.groups.filter((group) => group.script && matches(group, user) && !isWithheld(group));
  const ids = [user.id, ...scripted.map(({ id }) => id)];
  return above(facts, ids, () => true).flatMap((group) => privilegesIn(facts, group));
}
