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

  <artifactId>kotlin-shop</artifactId>
  <name>Rowguard sample: Kotlin shop</name>

  <properties>
    <!-- Flyway migrates this database, and jOOQ generates classes from it. -->
    <schema.url>jdbc:h2:${project.build.directory}/schema</schema.url>
  </properties>

  <dependencyManagement>
    <dependencies>
      <dependency>
        <groupId>org.jetbrains.kotlinx</groupId>
        <artifactId>kotlinx-coroutines-bom</artifactId>
        <version>1.10.2</version>
        <type>pom</type>
        <scope>import</scope>
      </dependency>
    </dependencies>
  </dependencyManagement>

  <dependencies>
    <dependency>
      <groupId>dev.rowguard</groupId>
      <artifactId>rowguard-jooq</artifactId>
      <version>${project.version}</version>
    </dependency>
    <dependency>
      <groupId>org.jetbrains.kotlin</groupId>
      <artifactId>kotlin-stdlib</artifactId>
    </dependency>
    <dependency>
      <groupId>org.jooq</groupId>
      <artifactId>jooq-kotlin-coroutines</artifactId>
      <version>3.19.35</version>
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
      <groupId>io.kotest</groupId>
      <artifactId>kotest-runner-junit5-jvm</artifactId>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>io.kotest</groupId>
      <artifactId>kotest-assertions-core-jvm</artifactId>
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
            <name>org.jooq.codegen.KotlinGenerator</name>
            <database>
              <inputSchema>PUBLIC</inputSchema>
              <excludes>flyway_schema_history</excludes>
              <forcedTypes>
                <forcedType>
                  <includeExpression>customer\.email</includeExpression>
                  <userType>shop.Email</userType>
                  <converter>shop.EmailConverter</converter>
                </forcedType>
              </forcedTypes>
            </database>
            <generate>
              <pojos>true</pojos>
              <pojosAsKotlinDataClasses>true</pojosAsKotlinDataClasses>
              <kotlinNotNullPojoAttributes>true</kotlinNotNullPojoAttributes>
              <kotlinNotNullRecordAttributes>true</kotlinNotNullRecordAttributes>
            </generate>
            <target><packageName>shop.db</packageName></target>
          </generator>
        </configuration>
      </plugin>
      <plugin>
        <groupId>org.jetbrains.kotlin</groupId>
        <artifactId>kotlin-maven-plugin</artifactId>
        <executions>
          <execution>
            <id>compile</id>
            <!-- An application needs none of the settings of Rowguard's own modules. -->
            <configuration combine.self="override"/>
          </execution>
        </executions>
      </plugin>
    </plugins>
  </build>
</project>
