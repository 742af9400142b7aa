package dev.rowguard.internal.schema;

/** The stored form of a binary value, which unlike an array is equal by content. */
public record Bytes(String hex) {
  static Bytes of(byte[] bytes) {
    return new Bytes(java.util.HexFormat.of().formatHex(bytes));
  }

  public byte[] toArray() {
    return java.util.HexFormat.of().parseHex(hex);
  }
}
