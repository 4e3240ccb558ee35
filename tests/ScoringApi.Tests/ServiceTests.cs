using System.Collections.Concurrent;
using System.Net;
using System.Net.Http.Json;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Mvc.Testing;
using Microsoft.AspNetCore.TestHost;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Microsoft.ML.Data;
using MsrLearner.MLNet;
using MsrLearner.MLNet.AspNetCore;

namespace ScoringApi.Tests;

public sealed class ServiceTests : IDisposable
{
    private const string Person =
        """{"age":61.625,"meno":"post","size":"21-50 mm","grade":2,"nodes":3,"pgr":120,"er":200}""";

    private static readonly byte[] s_shipped = File.ReadAllBytes(Path.Combine(AppContext.BaseDirectory, "model.zip"));

    private readonly string _path = Path.GetTempFileName();
    private readonly LogRecorder _log = new();
    private readonly WebApplicationFactory<Program> _service;
    private readonly HttpClient _client;

    public ServiceTests()
    {
        File.WriteAllBytes(_path, s_shipped);
        _service = new Service(host =>
            host.UseSetting("model", _path)
                .UseSetting("urls", "http://127.0.0.1:0")
                .ConfigureLogging(logging => logging.ClearProviders().AddProvider(_log))
        );
        _service.UseKestrel(0);
        _client = _service.CreateClient();
    }

    public void Dispose()
    {
        _service.Dispose();
        _log.Dispose();
        File.Delete(_path);
    }

    [Fact]
    public async Task APersonOrABatchGetsTheModelsOwnNumbersByStudyName()
    {
        JsonNode one = await Post("/score", Person),
            batch =
                await Post(
                    "/score/batch",
                    $"[{Person.Replace("120", "null", StringComparison.Ordinal).Replace("post", "peri", StringComparison.Ordinal)},{Person}]"
                );
        ModelOutput expected = Expected(s_shipped);

        Assert.Equal(
            (expected.Score, expected.Lower, expected.Upper),
            ((float)one["estimate"]!, (float)one["lower"]!, (float)one["upper"]!)
        );
        Assert.Equal(
            (expected.StudyEffects[1], expected.Membership[0]),
            ((float)one["studies"]!["Rotterdam"]!["effect"]!, (float)one["studies"]!["GBSG"]!["membership"]!)
        );
        Assert.Equal(one.ToJsonString(), batch[1]!.ToJsonString());
        Assert.Equal((2, 0), (batch[0]!["warnings"]!.AsArray().Count, one["warnings"]!.AsArray().Count));
        // The sample's model is of an earlier format.
        string blank = (string)Assert.Single(batch[0]!["blankFields"]!.AsArray())!;
        Assert.StartsWith(
            $"'{blank}' is missing, and was imputed; the interval does not allow for that.",
            (string)batch[0]!["warnings"]![0]!,
            StringComparison.Ordinal
        );
        Assert.Null(one["blankFields"]);
    }

    [Theory]
    [InlineData("?newStudy=yes", "true or false")]
    [InlineData("?study=GBSG&newStudy=true", "either")]
    [InlineData("?study=", "either")]
    [InlineData("?new_study=true", "newStudy=true")]
    [InlineData("?site=GBSG", "study=NAME")]
    [InlineData("?study=GBSG", "Refit")]
    public async Task ASiteThatCannotBeServedIsRefused(string query, string cause) =>
        Assert.Contains(
            cause,
            (string)(await Post($"/score{query}", Person, HttpStatusCode.BadRequest))["detail"]!,
            StringComparison.Ordinal
        );

    [Theory]
    [InlineData("\"nodes\":3,", "", "nodes")]
    [InlineData("\"nodes\":3,", "\"nodes\":3,\"height\":170,", "height")]
    [InlineData("\"nodes\":3,", "\"nodes\":3,\"nodes\":4,", "nodes")]
    [InlineData("\"nodes\":3", "\"nodes\":\"3\"", "nodes")]
    [InlineData("\"nodes\":3", "\"nodes\":\"NaN\"", "nodes")]
    [InlineData("\"nodes\":3", "\"nodes\":1e999", "nodes")]
    [InlineData("\"post\"", "1", "meno")]
    [InlineData("\"post\"", "\"\\ud800\"", "surrogate")]
    public async Task ABadFieldGetsProblemDetailsThatNameItAndNothingIsLogged(string from, string to, string field)
    {
        JsonNode problem = await Post(
            "/score?age=61.625",
            Person.Replace(from, to, StringComparison.Ordinal),
            HttpStatusCode.BadRequest
        );

        Assert.Contains(field, (string)problem["detail"]!, StringComparison.Ordinal);
        Assert.NotEmpty(_log.Lines);
        Assert.DoesNotContain(_log.Lines, line => line.Contains("61.625", StringComparison.Ordinal));
    }

    [Fact]
    public async Task BodyAndBatchHaveLimits()
    {
        _client.DefaultRequestHeaders.ExpectContinue = true;

        Assert.Contains(
            "1000",
            (string)
                (
                    await Post(
                        "/score/batch",
                        $"[{string.Join(',', Enumerable.Repeat(Person, 1001))}]",
                        HttpStatusCode.RequestEntityTooLarge
                    )
                )["detail"]!,
            StringComparison.Ordinal
        );
        Assert.Equal(
            413,
            (int)
                (await Post("/score", Person + new string(' ', 1_000_000), HttpStatusCode.RequestEntityTooLarge))[
                    "status"
                ]!
        );
        Assert.Contains(
            "index 1",
            (string)(await Post("/score/batch", $"[{Person},null]", HttpStatusCode.BadRequest))["detail"]!,
            StringComparison.Ordinal
        );
    }

    [Fact]
    public async Task TheOpenApiDocumentDescribesBothRoutes()
    {
        JsonNode document = (await _client.GetFromJsonAsync<JsonNode>("/openapi/v1.json"))!;

        Assert.True((bool?)document["paths"]!["/score/batch"]!["post"]!["requestBody"]!["required"]);
        Assert.Equal(7, document["components"]!["schemas"]!["Patient"]!["required"]!.AsArray().Count);
    }

    [Fact]
    public async Task TheLastGoodModelServesThroughBadFilesAndTheNextGoodOneIsTakenUp()
    {
        byte[] other = OtherModel("age");
        async Task Serves(byte[] model, string health)
        {
            using var patience = new CancellationTokenSource(TimeSpan.FromMinutes(1));
            string id = Convert.ToHexStringLower(SHA256.HashData(model));
            while (
                (string)(await _client.GetFromJsonAsync<JsonNode>("/model"))!["model"]! != id
                || await _client.GetStringAsync("/health") != health
            )
            {
                await Task.Delay(50, patience.Token);
            }

            JsonNode answer = await Post("/score", Person);
            Assert.Equal((id, Expected(model).Score), ((string)answer["model"]!, (float)answer["estimate"]!));
        }

        await Serves(s_shipped, "Healthy");
        await File.WriteAllBytesAsync(_path, other[..500]);
        await Serves(s_shipped, "Degraded");
        await File.WriteAllBytesAsync(_path, other);
        await Serves(other, "Healthy");
        await File.WriteAllBytesAsync(_path, OtherModel("height"));
        await Serves(other, "Degraded");
        await File.WriteAllBytesAsync(_path + ".new", s_shipped);
        File.Move(_path + ".new", _path, overwrite: true);
        await Serves(s_shipped, "Healthy");
        File.Delete(_path);
        await Serves(s_shipped, "Degraded");
    }

    [Theory]
    [InlineData("localhost", HttpStatusCode.OK)]
    [InlineData("[::1]:5080", HttpStatusCode.OK)]
    [InlineData("rebound.example", HttpStatusCode.BadRequest)]
    public async Task OnLoopbackOnlyLoopbacksNamesAreAnswered(string host, HttpStatusCode expected)
    {
        _client.DefaultRequestHeaders.Host = host;

        using HttpResponseMessage response = await _client.GetAsync("/model");

        Assert.Equal(expected, response.StatusCode);
    }

    [Theory]
    [InlineData("urls", "http://*:5080")]
    [InlineData("AllowedHosts", "effects.example")]
    public async Task APublicAddressOrAProxysNameIsAnswered(string setting, string value)
    {
        WebApplicationBuilder builder = InMemory();
        builder.Configuration[setting] = value;
        await using WebApplication app = EffectService.Build(builder, _path);
        await app.StartAsync();
        using HttpClient client = app.GetTestClient();

        Assert.Equal("Healthy", await client.GetStringAsync("http://effects.example/health"));
    }

    [Fact]
    public async Task OneApplicationServesSeveralModelsAndWatchesEach()
    {
        byte[] other = OtherModel("age");
        string otherPath = Path.GetTempFileName();
        await File.WriteAllBytesAsync(otherPath, other);
        WebApplicationBuilder builder = InMemory();
        builder.Services.AddEffectModel(_path).AddEffectModel("other", otherPath);
        Assert.Contains(
            "a name of its own",
            Assert.Throws<InvalidOperationException>(() => builder.Services.AddEffectModel(_path)).Message,
            StringComparison.Ordinal
        );
        await using WebApplication app = builder.Build();
        app.MapGroup("/first").MapEffectModel();
        app.MapGroup("/second").MapEffectModel("other");
        await app.StartAsync();
        using HttpClient client = app.GetTestClient();
        async Task<float> Estimate(string group, string person)
        {
            using HttpResponseMessage response = await client.PostAsJsonAsync(
                $"/{group}/score",
                JsonNode.Parse(person)
            );
            return (float)(await response.Content.ReadFromJsonAsync<JsonNode>())!["estimate"]!;
        }

        Assert.Equal(Expected(s_shipped).Score, await Estimate("first", Person));
        Assert.Equal(Expected(other).Score, await Estimate("second", """{"age":61.625}"""));

        File.Delete(otherPath);
        using var patience = new CancellationTokenSource(TimeSpan.FromMinutes(1));
        while (await client.GetStringAsync("/second/health") != "Degraded")
        {
            await Task.Delay(50, patience.Token);
        }

        Assert.Equal("Healthy", await client.GetStringAsync("/first/health"));
    }

    // It opens no socket.
    private static WebApplicationBuilder InMemory()
    {
        WebApplicationBuilder builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions());
        builder.WebHost.UseTestServer();
        builder.Services.AddRouting();
        return builder;
    }

    private static ModelOutput Expected(byte[] model)
    {
        var ml = new MLContext();
        using var engine = ml.Model.CreatePredictionEngine<ModelInput, ModelOutput>(
            ml.Model.Load(new MemoryStream(model), out _)
        );
        return engine.Predict(new ModelInput());
    }

    private static byte[] OtherModel(string covariate)
    {
        var ml = new MLContext();
        IDataView data = ml.Data.LoadFromEnumerable(
            Enumerable
                .Range(0, 90)
                .Select(i => new
                {
                    age = 40f + i % 7,
                    height = 160f + i % 11,
                    Label = i % 2 + i % 5f,
                    Treatment = i % 2 == 1,
                    Study = i % 3,
                })
        );
        using var stream = new MemoryStream();
        var pipeline = ml.Causal()
            .Transforms.FeaturizeCovariates("Features", covariate)
            .Append(ml.Causal().Trainers.MultiStudyRLearnerAsPublished(new CausalColumns()));
        ml.Model.Save(pipeline.Fit(data), data.Schema, stream);
        return stream.ToArray();
    }

    private async Task<JsonNode> Post(string route, string json, HttpStatusCode expected = HttpStatusCode.OK)
    {
        using var body = new StringContent(json, Encoding.UTF8, "application/json");
        using HttpResponseMessage response = await _client.PostAsync(route, body);
        Assert.Equal(
            (expected, expected == HttpStatusCode.OK ? "application/json" : "application/problem+json"),
            (response.StatusCode, response.Content.Headers.ContentType?.MediaType)
        );
        return (await response.Content.ReadFromJsonAsync<JsonNode>())!;
    }

    private sealed class ModelInput
    {
        [ColumnName("age")]
        public float Age { get; set; } = 61.625f;

        [ColumnName("meno")]
        public string Meno { get; set; } = "post";

        [ColumnName("size")]
        public string Size { get; set; } = "21-50 mm";

        [ColumnName("grade")]
        public float Grade { get; set; } = 2;

        [ColumnName("nodes")]
        public float Nodes { get; set; } = 3;

        [ColumnName("pgr")]
        public float Pgr { get; set; } = 120;

        [ColumnName("er")]
        public float Er { get; set; } = 200;
    }

    private sealed class ModelOutput
    {
        public float Score { get; set; }

        public float Lower { get; set; }

        public float Upper { get; set; }

        public float[] StudyEffects { get; set; } = [];

        public float[] Membership { get; set; } = [];
    }

    private sealed class Service(Action<IWebHostBuilder> configure) : WebApplicationFactory<Program>
    {
        protected override void ConfigureWebHost(IWebHostBuilder builder) => configure(builder);
    }

    private sealed class LogRecorder : ILoggerProvider, ILogger
    {
        public ConcurrentQueue<string> Lines { get; } = new();

        public ILogger CreateLogger(string categoryName) => this;

        public IDisposable? BeginScope<TState>(TState state)
            where TState : notnull => null;

        public bool IsEnabled(LogLevel logLevel) => true;

        public void Log<TState>(
            LogLevel logLevel,
            EventId eventId,
            TState state,
            Exception? exception,
            Func<TState, Exception?, string> formatter
        ) => Lines.Enqueue($"{formatter(state, exception)} {exception}");

        public void Dispose() => Lines.Clear();
    }
}
