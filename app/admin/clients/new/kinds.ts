const SIGNS_IN = { grantTypes: ["authorization_code", "refresh_token"], scopes: ["openid", "profile", "email"] };

/** Each kind of app is a set of defaults. Everything can be changed on the client's page afterwards. */
export const KINDS = {
  web: {
    title: "Web app",
    text: "Runs on a server, and can keep a secret. Next.js, Django, Rails, Spring, Grafana.",
    preset: { ...SIGNS_IN, generateSecret: true },
    example: "https://app.example.com/callback",
  },
  spa: {
    title: "Single-page app",
    text: "Runs in the browser alone. React, Vue, Angular.",
    preset: SIGNS_IN,
    example: "https://app.example.com/callback",
  },
  native: {
    title: "Mobile or desktop app",
    text: "Installed on the user's device, and stays signed in. iOS, Android, Electron.",
    preset: { ...SIGNS_IN, scopes: [...SIGNS_IN.scopes, "offline_access"] },
    example: "com.example.app:/callback",
  },
  device: {
    title: "Device or command line",
    text: "Has no browser, and shows a code to enter elsewhere. TVs, terminals, tools on a server.",
    preset: {
      grantTypes: ["urn:ietf:params:oauth:grant-type:device_code", "refresh_token"],
      scopes: [...SIGNS_IN.scopes, "offline_access"],
    },
    example: undefined,
  },
  service: {
    title: "Service",
    text: "Calls APIs as itself, without a user. Jobs, backends, scripts.",
    preset: { grantTypes: ["client_credentials"], scopes: [], generateSecret: true },
    example: undefined,
  },
  api: {
    title: "API that checks tokens",
    text: "Asks Gjallar whether a token is still good. Needed for opaque tokens.",
    preset: { grantTypes: [], scopes: [], generateSecret: true },
    example: undefined,
  },
};

export type Kind = keyof typeof KINDS;

export const isKind = (name: string | undefined): name is Kind => name !== undefined && Object.hasOwn(KINDS, name);
