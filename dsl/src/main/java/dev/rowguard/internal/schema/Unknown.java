package dev.rowguard.internal.schema;

/** A value that only the database will know, such as a generated key. It equals only itself. */
public final class Unknown {}
