using System.Security.Cryptography;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace MsrLearner.MLNet.AspNetCore.Models;

/// <summary>A model that has loaded and scored.</summary>
/// <param name="Pipeline">It, reading a <see cref="Person"/>.</param>
/// <param name="Model">Its names and summary.</param>
/// <param name="Fields">What a request holds.</param>
/// <param name="Id">The SHA-256 of its file.</param>
internal sealed record LiveModel(ITransformer Pipeline, MultiStudyRLearnerModel Model, Field[] Fields, string Id)
{
    // A request names its site apart from its fields, so this is no covariate's name.
    private static readonly Field s_site = new("MsrLearner.SiteName", TextDataViewType.Instance);

    public DateTimeOffset LoadedAt { get; } = DateTimeOffset.UtcNow;

    /// <summary>Whether the model has each arm's outcome, and scores it under the usual names.</summary>
    public bool HasOutcomes { get; private init; }

    public static string IdOf(byte[] bytes) => Convert.ToHexStringLower(SHA256.HashData(bytes));

    /// <param name="bytes">The file.</param>
    /// <param name="serving">The model that it would replace, whose clients must go on working.</param>
    public static LiveModel Load(byte[] bytes, LiveModel? serving)
    {
        var ml = new MLContext();
        ITransformer loaded = ml.Causal().Load(new MemoryStream(bytes), out DataViewSchema? saved);
        ITransformer pipeline = ml.Causal().AtSites(loaded, SiteChoice.Mix);
        MultiStudyRLearnerModel model = ml.Causal().GetModel(pipeline);
        try
        {
            Field[] own = FieldsOf(ml, pipeline, model, saved),
                fields = serving is null ? own : Replacing(serving, own, model);
            SiteChoice sites = model.HasSiteEffects ? SiteChoice.FromColumn(s_site.Name) : SiteChoice.Mix;
            var adapter = new PersonAdapter(ml.Causal().AtSites(pipeline, sites), [.. fields, s_site]);
            if (
                Array.Find(["Score", "StandardError", "Lower", "Upper", "StudyEffects", "Membership"], name =>
                    adapter.OutputSchema.GetColumnOrNull(name) is null
                ) is
                { } renamed
            )
            {
                throw new InvalidOperationException($"It renames its column '{renamed}', so score it from code.");
            }

            using var engine = ml.Model.CreatePredictionEngine<Person, Scores>(adapter);
            engine.Predict(
                new Person
                {
                    Numbers = [.. fields.SelectMany(field => field.Example)],
                    Texts = [.. fields.Where(field => field.IsText).Select(_ => ""), ""],
                }
            );
            string[] ofOutcomes =
                model.Arms.Count > 2
                    ? [nameof(Scores.ArmOutcomes)]
                    : [nameof(Scores.OutcomeControl), nameof(Scores.OutcomeTreated)];
            return new LiveModel(adapter, model, fields, IdOf(bytes))
            {
                HasOutcomes = ofOutcomes.All(name => adapter.OutputSchema.GetColumnOrNull(name) is not null),
            };
        }
        catch (Exception error) when (error is ArgumentException or InvalidOperationException)
        {
            throw new InvalidDataException($"The model does not fit this service's fields: {error.Message}", error);
        }
    }

    private static Field[] Replacing(LiveModel serving, Field[] own, MultiStudyRLearnerModel model) =>
        Array.Find(own, field =>
            !serving.Fields.Any(known => known.Name == field.Name && known.Type.Equals(field.Type))
        )
            is { } unknown
            ? throw new InvalidOperationException(
                $"It needs '{unknown.Name}', which clients do not send. Restart the service to change its fields."
            )
        : Math.Max(model.Arms.Count, serving.Model.Arms.Count) > 2
        && !(
            model.Arms.SequenceEqual(serving.Model.Arms)
            && model.Summary.TreatedValue == serving.Model.Summary.TreatedValue
        )
            ? throw new InvalidOperationException("It has other arms. Restart the service to change them.")
        : Array.ConvertAll(serving.Fields, known =>
            Array.Find(own, field => field.Name == known.Name) ?? new Field(known.Name, known.Type)
        );

    // The columns that the score depends on, from the schema that the model was saved with or else from what it says of
    // itself.
    private static Field[] FieldsOf(
        MLContext ml,
        ITransformer pipeline,
        MultiStudyRLearnerModel model,
        DataViewSchema? saved
    )
    {
        Dictionary<string, Covariate>? covariates = ml.Causal()
            .GetCovariates(pipeline)
            ?.Covariates.ToDictionary(covariate => covariate.Name);
        Field[] fields = covariates
            ?.Values.Select(covariate => new Field(
                covariate.Name,
                covariate.IsText ? TextDataViewType.Instance : NumberDataViewType.Single
            ))
            .ToArray()
            ??
            [
                new Field(
                    model.Summary.Settings?.Columns.Features ?? "Features",
                    new VectorDataViewType(NumberDataViewType.Single, model.Features.Count)
                ),
            ];
        if (
            saved is not null
            && pipeline.GetRowToRowMapper(saved) is var mapper
            && mapper.OutputSchema.GetColumnOrNull("Score") is { } score
        )
        {
            Field[] read =
            [
                .. mapper
                    .GetDependencies([score])
                    .OrderBy(column => column.Index)
                    .Select(column => new Field(column.Name, column.Type)),
            ];
            fields = read.All(field => covariates?.ContainsKey(field.Name) ?? false)
                ? [.. read.Select(field => Array.Find(fields, own => own.Name == field.Name)!)]
                : read;
        }

        if (Array.Find(fields, field => !field.IsSupported) is { } unsupported)
        {
            throw new InvalidOperationException(
                $"Its column '{unsupported.Name}' is {unsupported.Type}, which a request cannot hold."
            );
        }

        Field[] described = Array.ConvertAll(fields, field =>
            field with
            {
                Covariate = covariates?.GetValueOrDefault(field.Name),
            }
        );
        return covariates is not null && described.All(field => field.Covariate is not null)
            ? WithRanges(ml, pipeline, model, described)
            : described;
    }

    // A feature's range is its covariate's only if no step in between rescales it, which one made-up person shows.
    private static Field[] WithRanges(
        MLContext ml,
        ITransformer pipeline,
        MultiStudyRLearnerModel model,
        Field[] fields
    )
    {
        const float Probe = 123.25f;
        var person = new DataViewBuilder(1);
        Array.ForEach(fields, field =>
            _ = field.IsText ? person.AddText(field.Name, _ => "") : person.AddSingles(field.Name, _ => Probe)
        );
        float[] features = ml.Causal().GetFeatures(pipeline, person.Build())[0];
        List<string> names = [.. model.Features];
        HashSet<string> twoValued = [.. model.TwoValuedFeatures];
        return Array.ConvertAll(fields, field =>
            names.IndexOf(field.Name) is >= 0 and var slot && features[slot] == Probe
                ? field with
                {
                    Range = model.FeatureRanges[slot],
                    IsTwoValued = twoValued.Contains(field.Name),
                }
                : field
        );
    }
}
