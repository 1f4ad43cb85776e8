import java.net.Authenticator;
import java.net.PasswordAuthentication;
import java.net.URI;
import java.net.http.HttpClient;
import java.nio.file.Path;
import java.util.TreeSet;
import org.apache.jena.atlas.web.HttpException;
import org.apache.jena.http.auth.AuthEnv;
import org.apache.jena.query.Dataset;
import org.apache.jena.rdf.model.Model;
import org.apache.jena.rdfconnection.RDFConnection;
import org.apache.jena.rdfconnection.RDFConnectionRemote;
import org.apache.jena.riot.Lang;
import org.apache.jena.riot.RDFParser;
import org.apache.jena.system.Txn;

/** Reads and writes through RDFConnection, and prints what it sees. Arguments: way, origin, token, folder of files. */
public class JenaSession {
  public static void main(String[] args) {
    try (RDFConnection connection = connect(args[0], args[1], args[2])) {
      run(connection, Path.of(args[3]));
    } catch (HttpException refusal) {
      System.out.println("refused " + refusal.getStatusCode());
    }
  }

  static RDFConnection connect(String way, String origin, String token) {
    switch (way) {
      case "one URL":
        AuthEnv.get().registerUsernamePassword(URI.create(origin), "anyone", token);
        return RDFConnection.connect(origin);
      case "token provider":
        AuthEnv.get().setBearerTokenProvider((uri, challenge) -> token);
        return RDFConnection.connect(origin);
      case "bearer token":
        AuthEnv.get().setBearerToken(origin + "/sparql", token);
        AuthEnv.get().setBearerToken(origin + "/store", token);
        return RDFConnectionRemote.service(origin)
            .queryEndpoint("sparql")
            .updateEndpoint("sparql")
            .gspEndpoint("store")
            .build();
      default:
        Authenticator authenticator = new Authenticator() {
          @Override
          protected PasswordAuthentication getPasswordAuthentication() {
            return new PasswordAuthentication("anyone", token.toCharArray());
          }
        };
        return RDFConnectionRemote.service(origin)
            .queryEndpoint("query")
            .updateEndpoint("update")
            .gspEndpoint("data")
            .httpClient(HttpClient.newBuilder().authenticator(authenticator).build())
            .build();
    }
  }

  static void run(RDFConnection connection, Path folder) {
    System.out.println("ask " + connection.queryAsk("ASK {}"));
    // The first write is large, so that its challenge comes while the body is on its way.
    connection.load("urn:ex:large", folder.resolve("large.nt").toString());
    System.out.println("fetch " + connection.fetch("urn:ex:large").size());
    Txn.executeWrite(connection, () -> connection.update("DROP ALL; INSERT DATA { <urn:ex:s> <urn:ex:p> 'é' }"));
    show("update", connection);

    Model model = RDFParser.fromString("<urn:ex:s> <urn:ex:p> 'model' .", Lang.TURTLE).toModel();
    connection.load("urn:ex:g", folder.resolve("graph.ttl").toString());
    connection.load("urn:ex:g", model);
    show("load", connection);
    connection.put("urn:ex:g", folder.resolve("graph.ttl").toString());
    connection.put(model);
    show("put", connection);
    System.out.println("fetch " + connection.fetch().isIsomorphicWith(model));
    Model constructed = connection.queryConstruct("CONSTRUCT WHERE { ?s ?p ?o }");
    System.out.println("construct " + constructed.isIsomorphicWith(model));
    System.out.println("describe " + connection.queryDescribe("DESCRIBE <urn:ex:s>").containsAll(model));
    connection.delete("urn:ex:g");
    connection.delete();
    show("delete", connection);

    connection.loadDataset(folder.resolve("dataset.trig").toString());
    Dataset dataset = RDFParser.fromString("<urn:ex:i> { <urn:ex:s> <urn:ex:p> 'dataset' }", Lang.TRIG).toDataset();
    connection.loadDataset(dataset);
    show("fetchDataset", RDFConnection.connect(connection.fetchDataset()));
    connection.putDataset(dataset);
    show("putDataset", connection);
  }

  /** Prints each quad as its graph and its object. */
  static void show(String step, RDFConnection connection) {
    var quads = new TreeSet<String>();
    connection.querySelect(
        "SELECT ?g ?o { { ?s ?p ?o } UNION { GRAPH ?g { ?s ?p ?o } } }",
        row -> quads.add((row.contains("g") ? row.get("g") : "-") + " " + row.getLiteral("o").getString()));
    System.out.println(step + " " + quads);
  }
}
