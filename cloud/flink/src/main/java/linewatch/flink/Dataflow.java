package linewatch.flink;

import java.time.Duration;
import java.util.List;
import org.apache.flink.api.common.eventtime.WatermarkStrategy;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.api.connector.sink2.Sink;
import org.apache.flink.api.java.functions.KeySelector;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.configuration.PipelineOptions;
import org.apache.flink.streaming.api.datastream.DataStream;
import org.apache.flink.streaming.api.datastream.SingleOutputStreamOperator;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;
import org.apache.flink.streaming.api.transformations.TwoInputTransformation;

/** The job's graph. Its uids and its maximum parallelism are part of every savepoint, and must never change. */
final class Dataflow {
  private static final int MAX_PARALLELISM = 512;

  private Dataflow() {}

  static void build(StreamExecutionEnvironment env, Settings settings, Log input, Sink<Message> sink) {
    // A barrier that overtook watermarks would find the subtasks at different clocks, with different rules.
    if (env.getCheckpointConfig().isUnalignedCheckpointsEnabled()) {
      throw new IllegalArgumentException(
          "The job needs aligned checkpoints; set execution.checkpointing.unaligned.enabled to false.");
    }
    // Amazon's service lets a job set only some options, such as those of the pipeline, and none of checkpoints.
    Configuration fixed = new Configuration();
    fixed.set(PipelineOptions.GENERIC_TYPES, false);
    // No operator changes a message.
    fixed.set(PipelineOptions.OBJECT_REUSE, true);
    env.configure(fixed);
    env.setMaxParallelism(MAX_PARALLELISM);

    // The reader makes the watermarks. Alignment bounds what waits for the slowest shard while catching up.
    WatermarkStrategy<Message> watermarks = WatermarkStrategy.noWatermarks();
    if (!settings.bounded()) {
      watermarks = watermarks.withWatermarkAlignment("arrival", LogReader.MAX_LEAD, Duration.ofMillis(250));
    }
    DataStream<Message> records =
        env.fromSource(new LogSource(input, settings.bounded()), watermarks, "read", Message.TYPE).uid("read");
    DataStream<Message> points = records.filter(record -> record.kind.equals("points")).name("points").uid("points");
    DataStream<Message> control = records.filter(record -> record.kind.equals("control")).name("control").uid("control");

    SingleOutputStreamOperator<Message> route =
        points.rebalance().connect(control.broadcast()).transform("route", Message.TYPE, new RouteOperator(settings));
    route.uid("route");

    KeySelector<Message, String> byKey = message -> message.key;
    SingleOutputStreamOperator<Message> time =
        route
            .keyBy(byKey, Types.STRING)
            .connect(route.getSideOutput(StageOperator.CONTROL).broadcast())
            .transform("time", Message.TYPE, new TimeOperator(settings))
            .uid("time");
    // `connect` gives keyed state only where both inputs are keyed.
    var keyed = (TwoInputTransformation<Message, Message, Message>) time.getTransformation();
    keyed.setStateKeySelectors(byKey, null);
    keyed.setStateKeyType(Types.STRING);

    SingleOutputStreamOperator<Message> engine =
        time.keyBy(byKey, Types.STRING).transform("engine", Message.TYPE, new EngineOperator(settings)).uid("engine");

    engine
        .getSideOutput(StageOperator.DECIDED)
        .transform("hold", Message.TYPE, new HoldOperator())
        .uid("hold")
        .sinkTo(sink)
        .name("write transitions")
        .uid("write-decided");
    for (var stage : List.of(route, time, engine)) {
      String name = stage.getName();
      stage.getSideOutput(StageOperator.REPORTS).sinkTo(sink).name("report " + name).uid("report-" + name);
    }
  }
}
