<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0"
         xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
         xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 https://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>dev.rowguard</groupId>
    <artifactId>rowguard-parent</artifactId>
    <version>0.2.0</version>
  </parent>

  <artifactId>rowguard-samples</artifactId>
  <packaging>pom</packaging>
  <name>Rowguard samples</name>

  <properties>
    <maven.install.skip>true</maven.install.skip>
    <maven.deploy.skip>true</maven.deploy.skip>
  </properties>

  <dependencies>
    <!-- Without it javac warns about the annotations on jOOQ's Settings. -->
    <dependency>
      <groupId>jakarta.xml.bind</groupId>
      <artifactId>jakarta.xml.bind-api</artifactId>
      <scope>provided</scope>
    </dependency>
  </dependencies>

  <build>
    <plugins>
      <!-- The consumers are no modules, so their sources are linted from here. -->
      <plugin>
        <groupId>com.diffplug.spotless</groupId>
        <artifactId>spotless-maven-plugin</artifactId>
        <configuration>
          <java>
            <includes>
              <include>src/*/java/**/*.java</include>
              <include>consumers/*/src/**/*.java</include>
            </includes>
          </java>
          <kotlin>
            <includes>
              <include>src/*/kotlin/**/*.kt</include>
              <include>consumers/*/src/**/*.kt</include>
            </includes>
          </kotlin>
        </configuration>
      </plugin>
    </plugins>
  </build>

  <profiles>
    <!-- Maven drops a default profile when another of the same POM is active. -->
    <profile>
      <id>all-samples</id>
      <activation><activeByDefault>true</activeByDefault></activation>
      <modules>
        <module>java-shop</module>
        <module>kotlin-shop</module>
        <module>booking-service</module>
        <module>manual</module>
        <module>benchmarks</module>
      </modules>
    </profile>
    <profile>
      <id>demo</id>
      <modules>
        <module>java-shop</module>
      </modules>
    </profile>
  </profiles>
</project>
