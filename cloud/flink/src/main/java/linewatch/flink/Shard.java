package linewatch.flink;

import java.io.IOException;
import org.apache.flink.api.connector.source.SourceSplit;
import org.apache.flink.core.memory.DataInputDeserializer;
import org.apache.flink.core.memory.DataOutputSerializer;

/**
 * How far a shard has been read.
 *
 * @param position empty until something is read
 * @param clock no later record has arrived before this
 * @param count of the records read
 */
record Shard(String stream, String id, String position, long clock, long count) implements SourceSplit {
  @Override
  public String splitId() {
    return stream + "/" + id;
  }

  Shard at(String newPosition, long newClock, long newCount) {
    return new Shard(stream, id, newPosition, newClock, newCount);
  }

  void write(DataOutputSerializer out) throws IOException {
    out.writeUTF(stream);
    out.writeUTF(id);
    out.writeUTF(position);
    out.writeLong(clock);
    out.writeLong(count);
  }

  static Shard read(DataInputDeserializer in) throws IOException {
    return new Shard(in.readUTF(), in.readUTF(), in.readUTF(), in.readLong(), in.readLong());
  }
}
