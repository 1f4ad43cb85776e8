import static java.nio.charset.StandardCharsets.UTF_8;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.net.InetSocketAddress;
import java.net.URLDecoder;
import java.util.concurrent.Executors;
import org.apache.jena.query.Dataset;
import org.apache.jena.query.QueryExecution;
import org.apache.jena.query.QueryExecutionFactory;
import org.apache.jena.query.ReadWrite;
import org.apache.jena.query.ResultSet;
import org.apache.jena.query.ResultSetFormatter;
import org.apache.jena.tdb2.TDB2Factory;

/** JenaServer FOLDER PORT: the least that puts a TDB2 store on HTTP, since not every Jena comes with Fuseki. */
public class JenaServer {
  public static void main(String[] arguments) throws IOException {
    Dataset store = TDB2Factory.connectDataset(arguments[0]);
    HttpServer http = HttpServer.create(new InetSocketAddress("127.0.0.1", Integer.parseInt(arguments[1])), 1024);
    http.setExecutor(Executors.newCachedThreadPool());
    http.createContext("/sparql", exchange -> answer(store, exchange));
    http.start();
  }

  private static void answer(Dataset store, HttpExchange exchange) throws IOException {
    String field = new String(exchange.getRequestBody().readAllBytes(), UTF_8).split("=", 2)[1];
    store.begin(ReadWrite.READ);
    try (QueryExecution execution = QueryExecutionFactory.create(URLDecoder.decode(field, UTF_8), store)) {
      ResultSet rows = execution.getQuery().isAskType() ? null : execution.execSelect();
      exchange.sendResponseHeaders(200, 0);
      OutputStream body = new BufferedOutputStream(exchange.getResponseBody(), 65536);
      if (rows == null) ResultSetFormatter.outputAsJSON(body, execution.execAsk());
      else ResultSetFormatter.outputAsJSON(body, rows);
      body.close();
    } catch (RuntimeException failure) {
      // Once the status is sent this throws in turn, which breaks the connection.
      exchange.sendResponseHeaders(500, 0);
      exchange.getResponseBody().write(failure.toString().getBytes(UTF_8));
      exchange.close();
    } finally {
      store.end();
    }
  }
}
