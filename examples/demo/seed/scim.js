import { call } from "./http.js";
import { person } from "./people.js";

const CORE = "urn:ietf:params:scim:schemas:core:2.0";
const ENTERPRISE = "urn:ietf:params:scim:schemas:extension:enterprise:2.0:User";

export async function provisionUsers(demo) {
  await provision(demo, demo.secrets.HR_SCIM_TOKEN, {
    group: "New starters",
    department: "Engineering",
    people: ["Rudolf Diesel", "Sadi Carnot", "Granville Woods"].map((name) => person(name)),
  });
  await provision(demo, demo.secrets.NORTH_SCIM_TOKEN, {
    group: "Air cargo",
    department: "Operations",
    people: ["Otto Lilienthal", "George Cayley"].map((name) => person(name, "north.example")),
  });
}

async function provision({ urls }, token, { group, department, people }) {
  const create = (kind, resource) =>
    call("POST", `${urls.issuer}/scim/v2/${kind}`, resource, { authorization: `Bearer ${token}` });
  const members = [];
  for (const { userName, email, firstName, lastName } of people) {
    const { id } = await create("Users", {
      schemas: [`${CORE}:User`, ENTERPRISE],
      userName,
      name: { givenName: firstName, familyName: lastName },
      emails: [{ value: email, type: "work", primary: true }],
      [ENTERPRISE]: { department },
    });
    members.push({ value: id });
  }
  await create("Groups", { schemas: [`${CORE}:Group`], displayName: group, members });
}
