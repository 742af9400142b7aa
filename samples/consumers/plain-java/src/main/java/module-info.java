/** Open, because jOOQ creates the generated records by reflection. */
open module example {
  requires dev.rowguard;
  requires dev.rowguard.jooq;
  requires java.sql;
  requires org.jooq;
}
