# The company. seed/people.js adds its users, and seed/connections.js whatever depends on a port.
realm:
  slug: system
  displayName: Example Works
  description: Staff and customers of a maker of instruments.

settings:
  branding: { primaryColor: "#0f766e" }
  profile: { requireApproval: true }
  selfRegistration: { enabled: true, requireAdminApproval: true, defaultGroups: [Customers] }
  organizations: { permissions: ["orders:approve", "orders:place"] }
  # An automated browser would otherwise be asked for a mailed code.
  risk: { disabledSignals: [headless_ua, stale_session] }
  geo: { mode: block, rule: allow, countries: [DE, FR, GB, IT, JP, US] }
  dcr: { mode: open, perIpPerHour: 50, reservedNames: [Example Works] }
  cimd:
    enabled: true
    pinnedDocuments:
      - client_id: https://assistant.example.test/client.json
        client_name: Desk assistant
        redirect_uris: [https://assistant.example.test/callback]
        token_endpoint_auth_method: none

apps:
  - slug: billing
    displayName: Billing
    description: Invoices, payments and the monthly reports.
    permissions: ["invoice:read", "invoice:write", "invoice:admin", "payment:read", "payment:refund", "report:read"]
    settings:
      branding: { name: Example Billing, primaryColor: "#1d4ed8" }
  - slug: shop
    displayName: Shop
    description: Where customers order instruments and spare parts.
    permissions: ["catalog:read", "catalog:write", "order:read", "order:write", "order:admin"]
    settings:
      branding: { name: Example Shop, primaryColor: "#b45309" }
      selfRegistration: { posture: InviteCode, requireAdminApproval: false }
  - slug: wiki
    displayName: Wiki
    description: Handbooks and lab notes.
    permissions: ["page:read", "page:write", "page:admin"]

apis:
  - { audience: "https://billing.example.test", displayName: Billing API, app: billing }
  - { audience: "https://shop.example.test", displayName: Shop API, app: shop, signingAlgorithm: ES256 }
  - {
      audience: "https://wiki.example.test",
      displayName: Wiki API,
      app: wiki,
      permissions: ["page:read", "page:write"],
    }

scopes:
  - {
      name: billing,
      description: Work with invoices and payments,
      app: billing,
      resources: ["https://billing.example.test"],
    }
  - { name: shop, description: See the catalog and your orders, app: shop, resources: ["https://shop.example.test"] }
  - { name: wiki, description: Read and edit the wiki, app: wiki, resources: ["https://wiki.example.test"] }

serviceAccounts:
  - { name: automation, description: Keeps this realm in step with its manifests. }
  - { name: invoice-run, description: Writes and sends the invoices each night. }

clients:
  - clientId: automation
    displayName: Automation
    secret: ${AUTOMATION_SECRET}
    serviceAccount: automation
    scopes: [gjallar.admin]
  - clientId: invoice-run
    displayName: Nightly invoice run
    secret: ${WORKER_SECRET}
    serviceAccount: invoice-run
    apps: [billing]
    scopes: [billing, permissions]
  - clientId: billing-web
    displayName: Billing
    secret: ${BILLING_SECRET}
    apps: [billing]
    scopes: [openid, profile, email, roles, permissions, billing]
    redirectUris: [https://billing.example.test/callback]
    postLogoutRedirectUris: [https://billing.example.test/]
    consent: implicit
    organizationMode: never
    requirePkce: true
  - clientId: https://billing.example.test
    displayName: Billing API
    secret: ${BILLING_API_SECRET}
    grantTypes: []
  - clientId: shop-web
    displayName: Shop
    apps: [shop]
    scopes: [openid, profile, email, roles, permissions, shop]
    redirectUris: [https://shop.example.test/callback]
    consent: implicit
  - clientId: wiki-mobile
    displayName: Wiki for phones
    apps: [wiki]
    scopes: [openid, profile, offline_access, permissions, wiki]
    redirectUris: ["test.example.wiki:/callback"]
    accessTokenFormat: opaque
  - clientId: workshop-display
    displayName: Workshop display
    apps: [shop]
    grantTypes: ["urn:ietf:params:oauth:grant-type:device_code", refresh_token]
    scopes: [openid, profile, shop]

roles:
  - {
      name: Accountant,
      app: billing,
      description: Writes invoices and books payments.,
      permissions: ["invoice:read", "invoice:write", "payment:read", "report:read"],
    }
  - {
      name: Controller,
      app: billing,
      description: Signs off and refunds.,
      permissions: ["invoice:admin", "payment:read", "payment:refund", "report:read"],
    }
  - { name: Invoice reader, app: billing, description: Looks up a customer's invoices., permissions: ["invoice:read"] }
  - { name: Buyer, app: shop, description: Places orders., permissions: ["catalog:read", "order:read", "order:write"] }
  - {
      name: Shopkeeper,
      app: shop,
      description: Keeps the catalog and all orders.,
      permissions: ["catalog:read", "catalog:write", "order:admin"],
    }
  - { name: Reader, app: wiki, description: Reads every page., permissions: ["page:read"] }
  - { name: Editor, app: wiki, description: Writes and moves pages., permissions: ["page:admin"] }

groups:
  - name: Administrators
    members: { users: [ada.lovelace], serviceAccounts: [automation] }
  - name: Help desk
    description: Resets passwords and answers recovery requests.
    roles: [User Manager]
    members: { users: [george.boole, herman.hollerith] }
  - name: All staff
    description: Every department.
    boundTo: [wiki]
    roles: [Reader]
    members: { groups: [Product, Finance, Sales, Support, IT] }
  - name: Product
    description: Those who design and build the instruments.
    boundTo: [wiki]
    roles: [Editor]
    email: product@example.test
    members: { groups: [Engineering, Research], users: [blaise.pascal] }
  - name: Engineering
    boundTo: [wiki]
    script: (p) => p.Department === "Engineering" && p.IsActive
  - name: Research
    boundTo: [wiki]
    script: (p) => p.Department === "Research" && p.IsActive
  - name: IT
    boundTo: [wiki]
    script: (p) => p.Department === "IT" && p.IsActive
  - name: Finance
    boundTo: [billing]
    roles: [Accountant]
    script: (p) => p.Department === "Finance" && p.IsActive
  - name: Sales
    boundTo: [billing, shop]
    roles: [Invoice reader, Shopkeeper]
    script: (p) => p.Department === "Sales" && p.IsActive
  - name: Support
    boundTo: [billing]
    roles: [Invoice reader]
    script: (p) => p.Department === "Support" && p.IsActive
  - name: Controllers
    description: May refund and cancel.
    boundTo: [billing]
    roles: [Controller]
    members: { users: [luca.pacioli, sophie.germain], serviceAccounts: [invoice-run] }
  - name: Customers
    description: Everyone who has signed up by themselves.
    boundTo: [shop]
    roles: [Buyer]

organizationRoles:
  - { slug: buyer, name: Buyer, description: Orders for the company., permissions: ["orders:place"], roles: [Buyer] }
  - slug: approver
    name: Approver
    description: Signs off orders and sees the invoices.
    permissions: ["orders:approve", "orders:place", "users:read"]
    roles: [Buyer, Invoice reader]

organizations:
  - slug: north
    name: North Freight
    domains: [north.example]
    branding: { primaryColor: "#1e3a8a" }
    policy: { idleMinutes: 480 }
    members:
      - { user: robert.fulton, roles: [owner] }
      - { user: john.ericsson, roles: [approver] }
      - { user: thomas.telford, roles: [buyer] }
  - slug: south
    name: South Foods
    domains: [south.example]
    members:
      - { user: nicolas.appert, roles: [owner] }
      - { user: justus.liebig, roles: [admin] }
      - { user: antoine.lavoisier, roles: [buyer] }
  - slug: west
    name: West Optics
    domains: [west.example]
    policy: { require: mfa }
    members:
      - { user: joseph.fraunhofer, roles: [owner] }
      - { user: ernst.abbe, roles: [member] }

scimDirectories:
  - { name: HR system, token: "${HR_SCIM_TOKEN}" }
  - { name: Staff directory, organization: north, token: "${NORTH_SCIM_TOKEN}" }
