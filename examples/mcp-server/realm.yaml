# A realm for the example MCP server. README.md in this folder says how to apply it.
realm:
  slug: example
  displayName: Example
  domains: [example.localhost]

settings:
  dcr: { mode: open }
  cimd: { enabled: true }

apis:
  - audience: http://localhost:4100/mcp
    displayName: Example MCP server
    allowDynamicClients: true

scopes:
  - name: example.tools
    description: Use the example's tools
    resources: [http://localhost:4100/mcp]
    allowDynamicClients: true

users:
  - userName: demo
    email: demo@example.test
    firstName: Demo
    lastName: User
    password: ${DEMO_PASSWORD}
