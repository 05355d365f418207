// Everyone in the demo is named after a scientist or engineer of the past, and has an address at a reserved domain.
export const ADMIN = "ada.lovelace";

/** The ordinary user whose password is printed. */
export const VISITOR = "marie.curie";

const DEPARTMENTS = {
  Engineering:
    "Charles Babbage, Isambard Brunel, James Watt, George Stephenson, Nikola Tesla, Hertha Ayrton, Emily Roebling, Gustave Eiffel, Lewis Latimer",
  Research: "Marie Curie, Michael Faraday, Emmy Noether, Srinivasa Ramanujan, Mary Anning, Caroline Herschel",
  Finance: "Luca Pacioli, Leonhard Euler, Sophie Germain, Carl Gauss, Maria Agnesi",
  Sales: "Benjamin Franklin, Alessandro Volta, Mary Somerville, Hisashige Tanaka",
  Support: "Florence Nightingale, Louis Pasteur, Ellen Richards, Joseph Lister",
  IT: "Ada Lovelace, George Boole, Herman Hollerith, Blaise Pascal",
};

const CUSTOMERS = {
  "north.example": "Robert Fulton, John Ericsson, Thomas Telford",
  "south.example": "Nicolas Appert, Justus Liebig, Antoine Lavoisier",
  "west.example": "Joseph Fraunhofer, Ernst Abbe",
};

const OFFICES = ["London", "Berlin", "Paris"];

export function person(name, domain = "example.test") {
  const [firstName, lastName] = name.split(" ");
  const userName = `${firstName}.${lastName}`.toLowerCase();
  return { userName, email: `${userName}@${domain}`, firstName, lastName };
}

export const passwordOf = ({ secrets }, userName) =>
  userName === ADMIN ? secrets.ADMIN_PASSWORD : secrets.USER_PASSWORD;

/** As an entry of a manifest. */
export function account(demo, name, domain) {
  const profile = person(name, domain);
  return { ...profile, emailVerified: true, password: passwordOf(demo, profile.userName) };
}

export const accounts = (demo) => [
  ...Object.entries(DEPARTMENTS).flatMap(([department, names]) =>
    names.split(", ").map((name, index) => ({
      ...account(demo, name),
      department,
      attributes: { office: OFFICES[index % OFFICES.length] },
    })),
  ),
  ...Object.entries(CUSTOMERS).flatMap(([domain, names]) =>
    names.split(", ").map((name) => account(demo, name, domain)),
  ),
];
