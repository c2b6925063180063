package linewatch.flink;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.flink.api.common.JobID;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.core.execution.SavepointFormatType;
import org.apache.flink.runtime.jobgraph.JobGraph;
import org.apache.flink.runtime.jobgraph.SavepointRestoreSettings;
import org.apache.flink.runtime.minicluster.MiniCluster;
import org.apache.flink.runtime.minicluster.MiniClusterConfiguration;
import org.apache.flink.shaded.jackson2.com.fasterxml.jackson.databind.JsonNode;
import org.apache.flink.shaded.jackson2.com.fasterxml.jackson.databind.ObjectMapper;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;
import org.apache.flink.util.ExceptionUtils;

/**
 * A Flink cluster in one process, on loopback, for scripts/flink-cluster.js. It takes a JSON command on each line of
 * standard input, answers each with a line, and stops when the input ends.
 */
public final class LocalCluster {
  private static final ObjectMapper JSON = new ObjectMapper();
  private static final String LOOPBACK = "127.0.0.1";

  /** Each is on the managed service's list of programmatic configuration properties. It refuses any other. */
  private static final List<String> SET_IN_CODE =
      List.of("pipeline.generic-types", "pipeline.object-reuse", "pipeline.max-parallelism");

  private final MiniCluster cluster;
  private final Path folder;
  private int killed;

  private LocalCluster(MiniCluster cluster, Path folder) {
    this.cluster = cluster;
    this.folder = folder;
  }

  /** The arguments are a folder to work in, the number of task managers and the slots of each. */
  public static void main(String[] args) throws Exception {
    Map<String, String> options = new HashMap<>();
    for (String name : List.of("rest.address", "jobmanager.rpc.address", "taskmanager.host")) {
      options.put(name, LOOPBACK);
    }
    for (String name : List.of("rest.bind-address", "jobmanager.bind-host", "taskmanager.bind-host")) {
      options.put(name, LOOPBACK);
    }
    options.put("rest.bind-port", "0");
    options.put("metrics.fetcher.update-interval", "200 ms");
    options.put("web.submit.enable", "false");
    options.put("taskmanager.memory.network.min", "64mb");
    options.put("taskmanager.memory.network.max", "64mb");
    MiniClusterConfiguration configuration =
        new MiniClusterConfiguration.Builder()
            .setConfiguration(Configuration.fromMap(options))
            .setCommonBindAddress(LOOPBACK)
            .setNumTaskManagers(Integer.parseInt(args[1]))
            .setNumSlotsPerTaskManager(Integer.parseInt(args[2]))
            .build();
    try (MiniCluster cluster = new MiniCluster(configuration)) {
      cluster.start();
      LocalCluster local = new LocalCluster(cluster, Path.of(args[0]));
      BufferedReader commands = new BufferedReader(new InputStreamReader(System.in, UTF_8));
      for (String line; (line = commands.readLine()) != null; ) {
        Map<String, Object> answer;
        try {
          answer = Map.of("result", local.obey(JSON.readTree(line)));
        } catch (Exception error) {
          answer = Map.of("error", ExceptionUtils.stringifyException(error));
        }
        System.out.println(JSON.writeValueAsString(answer));
      }
    }
    System.exit(0);
  }

  private Object obey(JsonNode command) throws Exception {
    String verb = command.get("do").asText();
    if (verb.equals("submit")) return submit(command).toString();
    if (verb.equals("address")) return "http://" + LOOPBACK + ":" + cluster.getRestAddress().get().getPort();
    JobID job = JobID.fromHexString(command.get("job").asText());
    switch (verb) {
      case "state" -> {
        var graph = cluster.getArchivedExecutionGraph(job).get();
        var checkpoints = graph.getCheckpointStatsSnapshot();
        var tasks = graph.getAllExecutionVertices().iterator();
        var failure = graph.getFailureInfo();
        return Map.of(
            "status", graph.getState().name(),
            "failure", failure == null ? "" : failure.getExceptionAsString(),
            "restarts", tasks.hasNext() ? tasks.next().getCurrentExecutionAttempt().getAttemptNumber() : 0,
            "checkpoints", checkpoints == null ? 0 : checkpoints.getCounts().getNumberOfCompletedCheckpoints());
      }
      case "savepoint" -> {
        String target = folder.resolve("savepoints").toUri().toString();
        return cluster.stopWithSavepoint(job, target, false, SavepointFormatType.CANONICAL).get();
      }
      case "replace-task-manager" -> {
        cluster.terminateTaskManager(killed++).get();
        cluster.startTaskManager();
        return true;
      }
      default -> throw new IllegalArgumentException(verb + " is not a command.");
    }
  }

  private JobID submit(JsonNode command) throws Exception {
    Map<String, String> options = textsOf(command.get("flink"));
    options.put("execution.checkpointing.dir", folder.resolve("checkpoints").toUri().toString());
    StreamExecutionEnvironment env = new StreamExecutionEnvironment(Configuration.fromMap(options));
    Map<String, String> given = env.getConfiguration().toMap();
    if (command.has("kinesis")) {
      KinesisJob.build(env, textsOf(command.get("kinesis")));
    } else {
      Settings settings = new Settings(command.get("settings").toString(), true);
      Dataflow.build(env, settings, new FileLog(command.get("input").asText()), new FolderSink(command.get("output").asText()));
    }
    env.getConfiguration().toMap().forEach((name, value) -> {
      if (!value.equals(given.get(name)) && !SET_IN_CODE.contains(name)) {
        throw new IllegalStateException("The job sets " + name + " in code, which Amazon's service may refuse.");
      }
    });
    JobGraph graph = env.getStreamGraph().getJobGraph();
    // As on a real cluster, the job then has a class loader of its own.
    if (command.has("jar")) graph.addJar(new org.apache.flink.core.fs.Path(Path.of(command.get("jar").asText()).toUri()));
    if (command.has("savepoint")) {
      graph.setSavepointRestoreSettings(SavepointRestoreSettings.forPath(command.get("savepoint").asText(), false));
    }
    return cluster.submitJob(graph).get().getJobID();
  }

  private static Map<String, String> textsOf(JsonNode object) {
    Map<String, String> texts = new HashMap<>();
    object.properties().forEach(field -> texts.put(field.getKey(), field.getValue().asText()));
    return texts;
  }
}
