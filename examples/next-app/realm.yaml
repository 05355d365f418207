# A realm for the example Next.js app. README.md in this folder says how to apply it.
realm:
  slug: example
  displayName: Example
  domains: [example.localhost]

clients:
  - clientId: next-app
    displayName: Example Next.js app
    secret: ${OIDC_CLIENT_SECRET}
    grantTypes: [authorization_code]
    scopes: [openid, profile, email]
    redirectUris: [http://localhost:4000/api/auth/callback/gjallar]
    postLogoutRedirectUris: [http://localhost:4000/]
    requirePkce: true
    consent: implicit

users:
  - { userName: demo, email: demo@example.test, firstName: Demo, lastName: User, password: "${DEMO_PASSWORD}" }
