<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>org.springframework.boot</groupId>
    <artifactId>spring-boot-starter-parent</artifactId>
    <version>4.2.0</version>
    <relativePath/>
  </parent>
  <groupId>example</groupId>
  <artifactId>journal</artifactId>
  <version>1</version>

  <properties>
    <segl.version>0.1.0</segl.version>
    <segl.repository>file://${project.basedir}/../../dist/maven</segl.repository>
  </properties>

  <repositories>
    <repository>
      <id>segl</id>
      <url>${segl.repository}</url>
    </repository>
  </repositories>

  <dependencies>
    <dependency>
      <groupId>org.springframework.boot</groupId>
      <artifactId>spring-boot-starter-webservices</artifactId>
    </dependency>
    <dependency>
      <groupId>dk.segl</groupId>
      <artifactId>segl-spring-boot-starter</artifactId>
      <version>${segl.version}</version>
    </dependency>
  </dependencies>

  <build>
    <plugins>
      <plugin>
        <groupId>org.springframework.boot</groupId>
        <artifactId>spring-boot-maven-plugin</artifactId>
      </plugin>
    </plugins>
  </build>
</project>
