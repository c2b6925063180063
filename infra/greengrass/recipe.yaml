# The device needs Node.js 20.20 or later. On a machine like it, run:
#   npm ci && npm run build && npm prune --omit=dev && zip -r linewatch.zip package.json dist library node_modules
# Upload the archive, put its bucket below, and deploy with the agent's file as `agentFile` (under 128 KB).
# Use a Kinesis uplink: it takes the device role's credentials, so the setting holds no token.
RecipeFormatVersion: "2020-01-25"
ComponentName: linewatch.Agent
ComponentVersion: "0.1.0"
ComponentDescription: Reads PLCs and sends their points to linewatch.
ComponentPublisher: linewatch
ComponentDependencies:
  # Gives a Kinesis uplink the credentials of the device's role.
  aws.greengrass.TokenExchangeService:
    VersionRequirement: ^2.0.0
    DependencyType: HARD
ComponentConfiguration:
  DefaultConfiguration:
    # The text of the agent's file.
    agentFile: ""
Manifests:
  - Platform:
      os: linux
    Artifacts:
      - Uri: s3://BUCKET/linewatch/0.1.0/linewatch.zip
        Unarchive: ZIP
    Lifecycle:
      Setenv:
        AGENT_FILE: "{configuration:/agentFile}"
      Run:
        # The spool lies beside the file, in the work folder, which outlasts a deployment.
        Script: |
          printenv AGENT_FILE > "{work:path}/agent.yaml" &&
          exec node "{artifacts:decompressedPath}/linewatch/dist/cli/main.js" edge --config "{work:path}/agent.yaml"
