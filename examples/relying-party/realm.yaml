# A realm of its own for the example app. README.md in this folder says how to apply it.
realm:
  slug: example
  displayName: Example
  domains: [example.localhost]

clients:
  - clientId: example-app
    displayName: Example app
    secret: ${OIDC_CLIENT_SECRET}
    grantTypes: [authorization_code]
    scopes: [openid, profile, email]
    redirectUris: [http://localhost:4000/callback]
    postLogoutRedirectUris: [http://localhost:4000/]
    requirePkce: true
    consent: explicit

users:
  - userName: demo
    email: demo@example.test
    firstName: Demo
    lastName: User
    password: ${DEMO_PASSWORD}
