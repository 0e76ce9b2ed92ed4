import java.io.File;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.net.URI;
import java.net.URISyntaxException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.jar.JarFile;
import java.util.jar.Manifest;

/**
 * An agent that writes down how a program's JVM was started, and halts it before any of the program's code runs.
 * Every JVM of a build loads it. observer.rs reads what it writes.
 */
public final class Observer {
  private static final String SENTINEL = "mif-observes-this-start";
  private static File folder;

  public static void premain(String argument) throws IOException {
    // Two variables name this agent, so a JVM may load it twice.
    if (folder != null) return;
    folder = new File(argument);
    String command = System.getProperty("sun.java.command", "");
    int end = command.indexOf(" " + SENTINEL);
    // A build tool that only hands the sentinel on has a `+` after it.
    if (end < 0 || command.startsWith(" +", end + 1 + SENTINEL.length())) {
      leaveVariables();
      return;
    }
    String main = command.substring(0, end), classPath = System.getProperty("java.class.path");
    write(main.equals(classPath) ? attribute(new File(main), "Main-Class") : main, classPath.split(File.pathSeparator));
    Runtime.getRuntime().halt(0);
  }

  /** A build tool that runs a program in its own JVM calls this in the program's place. */
  public static void write(String main, String[] classPath) throws IOException {
    List<String> fields = new ArrayList<>();
    fields.addAll(Arrays.asList("main", main, "folder", System.getProperty("user.dir")));
    fields.addAll(Arrays.asList("jdk", System.getProperty("java.home"), "version", System.getProperty("java.version")));
    for (String option : ManagementFactory.getRuntimeMXBean().getInputArguments()) fields.addAll(Arrays.asList("option", option));
    Set<String> inherited = inherited();
    for (String variable : variables()) fields.addAll(Arrays.asList(inherited.contains(variable) ? "inherited" : "variable", variable));
    Set<File> seen = new HashSet<>();
    for (String entry : classPath) addEntry(new File(entry), seen, fields);
    save(new File(folder, "start"), fields);
  }

  /** The JVM searches what a manifest names right after its jar. The jar itself may be gone when this JVM is. */
  private static void addEntry(File file, Set<File> seen, List<String> fields) throws IOException {
    if (!file.exists() || !seen.add(file.getCanonicalFile())) return;
    fields.addAll(Arrays.asList("entry", file.getAbsolutePath()));
    for (String address : attribute(file, "Class-Path").split("\\s+")) {
      try {
        URI found = file.getCanonicalFile().toURI().resolve(new URI(address));
        if (!address.isEmpty() && "file".equals(found.getScheme())) addEntry(new File(found.getPath()), seen, fields);
      } catch (URISyntaxException e) {
        addEntry(new File(file.getCanonicalFile().getParentFile(), address), seen, fields);
      }
    }
  }

  private static String attribute(File file, String name) {
    try (JarFile jar = new JarFile(file, false)) {
      Manifest manifest = jar.getManifest();
      String value = manifest == null ? null : manifest.getMainAttributes().getValue(name);
      return value == null ? "" : value.trim();
    } catch (IOException e) {
      // A folder, or a file that the JVM cannot take for a jar either.
      return "";
    }
  }

  private static List<String> variables() {
    List<String> all = new ArrayList<>();
    for (Map.Entry<String, String> variable : System.getenv().entrySet()) all.add(variable.getKey() + "=" + variable.getValue());
    return all;
  }

  /** The file lasts as long as this JVM, so the program finds those of the build tool and not of its finished steps. */
  private static void leaveVariables() throws IOException {
    File file = File.createTempFile("jvm", ".variables", folder);
    file.deleteOnExit();
    save(file, variables());
  }

  private static Set<String> inherited() throws IOException {
    Set<String> all = new HashSet<>();
    for (File file : folder.listFiles()) {
      if (!file.getName().endsWith(".variables")) continue;
      try {
        all.addAll(Arrays.asList(new String(Files.readAllBytes(file.toPath()), StandardCharsets.UTF_8).split("\0")));
      } catch (NoSuchFileException e) {
        // Its JVM has just ended.
      }
    }
    return all;
  }

  private static void save(File file, List<String> fields) throws IOException {
    Files.write(file.toPath(), String.join("\0", fields).getBytes(StandardCharsets.UTF_8));
  }
}
