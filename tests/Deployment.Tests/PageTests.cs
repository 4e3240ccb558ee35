using System.Globalization;
using System.Text.RegularExpressions;
using PuppeteerSharp;

namespace MsrLearner.MLNet.Deployment.Tests;

/// <summary>Drives the calculator in Chromium. Pictures go to the folder that SCREENSHOTS names, if any.</summary>
[Collection(nameof(InstalledTool))]
public sealed class PageTests(InstalledTool tool) : IAsyncLifetime
{
    private readonly List<string> _faults = [];
    private IBrowser _browser = null!;

    public async Task InitializeAsync() =>
        _browser = await Puppeteer.LaunchAsync(
            new LaunchOptions
            {
                ExecutablePath = Environment.GetEnvironmentVariable("CHROMIUM") ?? "/usr/bin/chromium",

                // Chromium will not start its sandbox as root.
                Args =
                [
                    "--disable-background-networking",
                    "--disable-component-update",
                    .. Environment.IsPrivilegedProcess ? ["--no-sandbox"] : Array.Empty<string>(),
                ],
            }
        );

    public async Task DisposeAsync()
    {
        await _browser.DisposeAsync();
        Assert.Empty(_faults);
    }

    [Fact]
    public async Task TheKeyboardAloneGivesPredictsAnswer()
    {
        Dictionary<string, string> person = tool["censored"].Predicted[0];
        IPage page = await Open("censored", width: 1100);

        // With two studies, the first control starts at their mix.
        await page.Keyboard.PressAsync("Tab");
        await page.Keyboard.PressAsync("Tab");
        while (await page.EvaluateExpressionAsync<string>("document.activeElement.name") is { Length: > 0 } field)
        {
            await page.Keyboard.TypeAsync(person[field].Split(' ')[0]);
            Assert.Equal(person[field], await page.EvaluateExpressionAsync<string>("document.activeElement.value"));
            await page.Keyboard.PressAsync("Tab");
        }

        await page.Keyboard.PressAsync("Enter");
        string result = await Result(page, "censored");

        GroupCollection shown = Regex
            .Match(result, @"change of (\S+) percentage points \(95% interval (\S+) to (\S+)\)")
            .Groups;
        Assert.All(["effect", "lower", "upper"], (column, i) =>
            Assert.Equal(
                100 * ServeTests.Number(person[column]),
                float.Parse(shown[i + 1].Value, CultureInfo.InvariantCulture),
                0.51
            )
        );
        await AssertShowsRisks(page, person["outcome_control"], person["outcome_treated"]);
        Assert.Contains("may be noise", result, StringComparison.Ordinal);
        Assert.All(["average", "GBSG", "Rotterdam"], word => Assert.Contains(word, result, StringComparison.Ordinal));
        Assert.Null(await page.QuerySelectorAsync("#result .warning"));
    }

    [Fact]
    public async Task ItSaysWhatWasImputedOrUnlikeThoseStudiedAndDropsAStaleAnswer()
    {
        IPage page = await Open("star", width: 1100);

        await page.TypeAsync("[name=teacher_experience]", "60\n");
        string result = await Result(page, "star");
        Assert.Matches(
            "'gender', .* are missing, and were imputed; the interval allows for that. .* would narrow it",
            result
        );
        Assert.Contains("'teacher_experience' lies well outside the training data", result, StringComparison.Ordinal);

        await page.TypeAsync("[name=teacher_experience]", " years");
        Assert.Null(await page.QuerySelectorAsync("#result *"));
        await page.Keyboard.PressAsync("Enter");
        Assert.Contains("must be a plain number", await Result(page, "refusal"), StringComparison.Ordinal);
    }

    [Fact]
    public async Task WithFourStudiesItStartsAtANewSiteAndCanBeMovedToOne()
    {
        IPage page = await Open("star", width: 1100);
        static double Width(string result)
        {
            GroupCollection ends = Regex.Match(result, @"95% interval (\S+) to (\S+)\)").Groups;
            return ServeTests.Number(ends[2].Value) - ServeTests.Number(ends[1].Value);
        }

        await page.ClickAsync("button");
        string elsewhere = await Result(page, "new-site");
        await page.SelectAsync("#site", "?study=rural");
        Assert.Null(await page.QuerySelectorAsync("#result *"));
        await page.ClickAsync("button");
        string rural = await Result(page, "rural");

        Assert.Contains("for a patient at a new site", elsewhere, StringComparison.Ordinal);
        Assert.Contains("for a patient at rural", rural, StringComparison.Ordinal);
        Assert.True(Width(rural) < Width(elsewhere));
    }

    [Fact]
    public async Task OnAPhoneItFitsAndMarkupStaysText()
    {
        IPage page = await Open("network", width: 360);

        await page.SelectAsync("[name=differentiation]", InstalledTool.Markup);
        await page.ClickAsync("button");
        string result = await Result(page, "network");

        Assert.All([InstalledTool.Markup, "Lev+5FU against Obs", "indirect"], word =>
            Assert.Contains(word, result, StringComparison.Ordinal)
        );
        Assert.DoesNotContain("'differentiation'", result, StringComparison.Ordinal);
        Assert.Null(await page.QuerySelectorAsync("img"));
        Assert.Equal(3, (await page.QuerySelectorAllAsync(".outcome svg")).Length);
        Assert.Equal(360, await page.EvaluateExpressionAsync<int>("document.documentElement.scrollWidth"));
    }

    [Fact]
    public async Task AZeroOrOneIsAChoiceAndLabelsAreShown()
    {
        IPage page = await Open("network", width: 1100);

        Assert.Equal(
            ["(not measured)", "clear", "blocked"],
            await page.EvaluateExpressionAsync<string[]>(
                "[...document.querySelector('select[name=obstruction]').options].map(option => option.text)"
            )
        );
    }

    [Theory]
    [InlineData("censored")]
    [InlineData("network")]
    public async Task TheReportFitsAPhoneWithEverythingUnfolded(string model)
    {
        IPage page = await _browser.NewPageAsync();
        await page.SetViewportAsync(new ViewPortOptions { Width = 360, Height = 700 });

        await page.SetContentAsync(await File.ReadAllTextAsync(tool[model].ReportPath));
        await page.EvaluateExpressionAsync("document.querySelectorAll('details').forEach(part => part.open = true)");

        Assert.InRange(await page.EvaluateExpressionAsync<int>("document.documentElement.scrollWidth"), 300, 360);
    }

    // As numbers and as figures, above everything else.
    private static async Task AssertShowsRisks(IPage page, params string[] risks)
    {
        IElementHandle[] shown = await page.QuerySelectorAllAsync("#result > :nth-child(2) .outcome");
        Assert.Equal(risks.Length, shown.Length);
        foreach ((IElementHandle outcome, string risk) in shown.Zip(risks))
        {
            double percent = 100 * ServeTests.Number(risk);
            string number = await outcome.EvaluateFunctionAsync<string>("one => one.querySelector('strong').innerText");
            Assert.Equal(percent, ServeTests.Number(number.TrimEnd('%')), 0.51);
            Assert.Equal(100, (await outcome.QuerySelectorAllAsync("path")).Length);
            Assert.Equal(Math.Round(percent), (await outcome.QuerySelectorAllAsync("path.event")).Length);
        }
    }

    private static async Task<string> Result(IPage page, string picture)
    {
        await page.WaitForSelectorAsync("#result p");
        if (Environment.GetEnvironmentVariable("SCREENSHOTS") is { } folder)
        {
            await page.ScreenshotAsync(
                Path.Combine(folder, $"{picture}.png"),
                new ScreenshotOptions { FullPage = true }
            );
        }

        return await page.EvaluateExpressionAsync<string>("document.getElementById('result').innerText");
    }

    private async Task<IPage> Open(string model, int width)
    {
        Uri address = tool[model].Address;
        IPage page = await _browser.NewPageAsync();
        page.PageError += (_, error) => _faults.Add(error.Message);
        page.Console += (_, line) => _faults.Add(line.Message.Text);
        page.Request += (_, sent) =>
            _faults.AddRange(
                new Uri(sent.Request.Url) is { Scheme: not "data" } url && url.Authority != address.Authority
                    ? [$"It asked for {url}."]
                    : []
            );
        await page.SetViewportAsync(
            new ViewPortOptions
            {
                Width = width,
                Height = 700,
                IsMobile = width < 500,
            }
        );
        await page.GoToAsync(address.ToString());
        await page.WaitForSelectorAsync("#fields label");
        return page;
    }
}
