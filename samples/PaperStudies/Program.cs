using System.CommandLine;
using System.Globalization;
using PaperStudies;

CultureInfo.CurrentCulture = CultureInfo.DefaultThreadCurrentCulture = CultureInfo.InvariantCulture;
var quick = new Option<bool>("--quick") { Description = "Two replicates, to see that everything runs" };
var replicates = new Option<int>("--replicates")
{
    Description = "Replicates of each condition",
    DefaultValueFactory = _ => 100,
};
var seed = new Option<int>("--seed") { DefaultValueFactory = _ => 1 };
var covariates = new Option<FileInfo[]>("--covariates")
{
    Description = "Real covariates: a CSV of gene expression, the breast trials' CSV, or both",
}.AcceptExistingOnly();
var only = new Option<string[]>("--only") { Description = "Experiments to run [default: all]" }.AcceptOnlyFromAmong(
    "ovarian",
    "breast",
    "efficiency",
    "asymptotics"
);
var output = new Option<string>("--out")
{
    Description = "Where to write tables and figures",
    DefaultValueFactory = _ => "artifacts/paper",
};
var command = new RootCommand("Runs the experiments of the multi-study R-learner paper.")
{
    quick,
    replicates,
    seed,
    covariates,
    only,
    output,
};
command.SetAction(parsed =>
{
    try
    {
        var runner = new Runner(
            parsed.GetValue(quick) ? 2 : parsed.GetValue(replicates),
            parsed.GetValue(seed),
            parsed.GetRequiredValue(output)
        );
        CovariateFile[] files =
        [
            .. (parsed.GetValue(covariates) ?? []).Select(file => new CovariateFile(file.FullName)),
        ];
        var ovarian = new OvarianStudy(
            files.LastOrDefault(file => !file.IsBreast)?.Genes(OvarianStudy.Genes, OvarianStudy.People)
        );
        var breast = new BreastStudy(files.LastOrDefault(file => file.IsBreast)?.Patients());
        (string Name, Action<Runner> Run)[] experiments =
        [
            ("breast", breast.Run),
            ("efficiency", EfficiencyStudy.Run),
            ("asymptotics", AsymptoticStudy.Run),
            ("ovarian", ovarian.Run),
        ];
        foreach (
            (_, Action<Runner> run) in experiments.Where(experiment =>
                parsed.GetValue(only) is not [_, ..] chosen || chosen.Contains(experiment.Name)
            )
        )
        {
            run(runner);
        }

        return 0;
    }
    catch (Exception error) when (error is InvalidDataException or IOException)
    {
        Console.Error.WriteLine($"error: {error.Message}");
        return 2;
    }
});
return command.Parse(args).Invoke(new InvocationConfiguration { ProcessTerminationTimeout = null });
