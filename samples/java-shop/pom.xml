<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0"
         xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
         xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 https://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>dev.rowguard</groupId>
    <artifactId>rowguard-samples</artifactId>
    <version>0.2.0</version>
  </parent>

  <artifactId>java-shop</artifactId>
  <name>Rowguard sample: Java shop</name>

  <properties>
    <!-- Flyway migrates this database, and jOOQ generates classes from it. -->
    <schema.url>jdbc:h2:${project.build.directory}/schema</schema.url>
    <demo.main>shop.FirstRule</demo.main>
  </properties>

  <dependencies>
    <dependency>
      <groupId>dev.rowguard</groupId>
      <artifactId>rowguard-jooq</artifactId>
      <version>${project.version}</version>
    </dependency>
    <dependency>
      <groupId>org.flywaydb</groupId>
      <artifactId>flyway-core</artifactId>
      <version>${flyway.version}</version>
    </dependency>
    <dependency>
      <groupId>com.h2database</groupId>
      <artifactId>h2</artifactId>
      <scope>runtime</scope>
    </dependency>
    <dependency>
      <groupId>org.slf4j</groupId>
      <artifactId>slf4j-simple</artifactId>
      <scope>runtime</scope>
    </dependency>

    <dependency>
      <groupId>org.junit.jupiter</groupId>
      <artifactId>junit-jupiter</artifactId>
      <scope>test</scope>
    </dependency>
  </dependencies>

  <build>
    <plugins>
      <plugin>
        <groupId>org.flywaydb</groupId>
        <artifactId>flyway-maven-plugin</artifactId>
        <version>${flyway.version}</version>
        <executions>
          <execution>
            <phase>generate-sources</phase>
            <goals><goal>migrate</goal></goals>
          </execution>
        </executions>
        <configuration>
          <url>${schema.url}</url>
        </configuration>
      </plugin>
      <plugin>
        <groupId>org.jooq</groupId>
        <artifactId>jooq-codegen-maven</artifactId>
        <version>${jooq.version}</version>
        <executions>
          <execution>
            <goals><goal>generate</goal></goals>
          </execution>
        </executions>
        <configuration>
          <jdbc><url>${schema.url}</url></jdbc>
          <generator>
            <database>
              <inputSchema>PUBLIC</inputSchema>
              <excludes>flyway_schema_history</excludes>
            </database>
            <target><packageName>shop.db</packageName></target>
          </generator>
        </configuration>
      </plugin>
    </plugins>
  </build>

  <profiles>
    <profile>
      <id>demo</id>
      <build>
        <plugins>
          <plugin>
            <groupId>org.codehaus.mojo</groupId>
            <artifactId>exec-maven-plugin</artifactId>
            <executions>
              <execution>
                <phase>process-classes</phase>
                <goals><goal>java</goal></goals>
                <configuration>
                  <mainClass>${demo.main}</mainClass>
                </configuration>
              </execution>
            </executions>
          </plugin>
        </plugins>
      </build>
    </profile>
  </profiles>
</project>
