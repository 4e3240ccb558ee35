using Microsoft.ML;
using MsrLearner.MLNet.Pipeline.Trainers;

namespace MsrLearner.MLNet;

/// <summary>
/// The effect trainers. A call that takes column names or <see cref="CrossFitOptions"/> does its own cross-fitting;
/// one that takes only trainer options reads cross-fitted columns.
/// </summary>
public sealed class CausalTrainers
{
    private readonly MLContext _ml;

    internal CausalTrainers(MLContext ml) => _ml = ml;

    /// <summary>The whole method in one call, with learners that tune themselves.</summary>
    /// <param name="labelColumnName">The outcome.</param>
    /// <param name="treatmentColumnName">The treatment: 1/0, true/false, yes/no or treated/control.</param>
    /// <param name="studyColumnName">The study.</param>
    /// <param name="featureColumnName">The covariates.</param>
    /// <param name="exampleWeightColumnName">Sampling weights, if any.</param>
    /// <param name="clusterColumnName">Clusters within studies, if any.</param>
    public CrossFitAndTrainEstimator MultiStudyRLearner(
        string labelColumnName,
        string treatmentColumnName,
        string studyColumnName,
        string featureColumnName = "Features",
        string? exampleWeightColumnName = null,
        string? clusterColumnName = null
    ) =>
        MultiStudyRLearner(
            labelColumnName,
            treatmentColumnName,
            studyColumnName,
            treatedValue: [],
            featureColumnName,
            exampleWeightColumnName,
            clusterColumnName
        );

    /// <summary>The whole method in one call, for a treatment whose values do not say which is which.</summary>
    /// <param name="labelColumnName">The outcome.</param>
    /// <param name="treatmentColumnName">The treatment.</param>
    /// <param name="studyColumnName">The study.</param>
    /// <param name="treatedValue">
    /// The value that means treated. Pass it by name, or the other overload takes it for the features.
    /// </param>
    /// <param name="featureColumnName">The covariates.</param>
    /// <param name="exampleWeightColumnName">Sampling weights, if any.</param>
    /// <param name="clusterColumnName">Clusters within studies, if any.</param>
    [System.Diagnostics.CodeAnalysis.SuppressMessage(
        "ApiDesign",
        "RS0026",
        Justification = "A span is the worse match for a string, so every existing call keeps its overload."
    )]
    public CrossFitAndTrainEstimator MultiStudyRLearner(
        string labelColumnName,
        string treatmentColumnName,
        string studyColumnName,
        ReadOnlySpan<char> treatedValue,
        string featureColumnName = "Features",
        string? exampleWeightColumnName = null,
        string? clusterColumnName = null
    )
    {
        var columns = new CausalColumns
        {
            Label = labelColumnName,
            Treatment = treatmentColumnName,
            Study = studyColumnName,
            TreatedValue = treatedValue.IsEmpty ? null : treatedValue.ToString(),
            Features = featureColumnName,
            ExampleWeight = exampleWeightColumnName,
            Cluster = clusterColumnName,
        };
        return MultiStudyRLearner(new CrossFitOptions { Columns = columns }, new MultiStudyRLearnerOptions());
    }

    /// <summary>The whole method in one call, with options for both stages.</summary>
    /// <param name="crossFit">The columns and the nuisance models.</param>
    /// <param name="options">The final stage.</param>
    public CrossFitAndTrainEstimator MultiStudyRLearner(CrossFitOptions crossFit, MultiStudyRLearnerOptions options) =>
        new(_ml, NotNull(crossFit), options, MultiStudyRLearner(options));

    /// <summary>
    /// The final stage alone, on columns from <see cref="CausalTransforms.CrossFit"/> or of your own.
    /// </summary>
    /// <param name="options">The final stage.</param>
    public MultiStudyRLearnerTrainer MultiStudyRLearner(MultiStudyRLearnerOptions options) =>
        new(_ml, NotNull(options));

    /// <summary>The paper's whole algorithm in one call: its weighting, and an elastic net in every step.</summary>
    /// <param name="columns">The columns to read.</param>
    public CrossFitAndTrainEstimator MultiStudyRLearnerAsPublished(CausalColumns columns) =>
        MultiStudyRLearner(
            CrossFitOptions.AsPublished with
            {
                Columns = NotNull(columns),
            },
            MultiStudyRLearnerOptions.AsPublished
        );

    /// <summary>
    /// An R-learner per study, averaged with p(x). Cross-fit with <see cref="NuisancePooling.PerStudy"/> for the
    /// paper's comparator.
    /// </summary>
    /// <param name="options">The final stage.</param>
    public RLearnerTrainer StudySpecificRLearner(ComparatorOptions options) =>
        new(_ml, NotNull(options), Methods.Comparator(options, pooled: false));

    /// <summary>One effect function for the rows of all studies, on cross-fitted columns.</summary>
    /// <param name="options">The final stage.</param>
    public RLearnerTrainer PooledRLearner(ComparatorOptions options) =>
        new(_ml, NotNull(options), Methods.Comparator(options, pooled: true));

    /// <summary>
    /// One effect function for trials and observational studies, the latter with hidden confounding, on cross-fitted
    /// columns.
    /// </summary>
    /// <param name="options">The final stage, and which studies are trials.</param>
    public RLearnerTrainer IntegrativeRLearner(IntegrativeRLearnerOptions options) =>
        new(_ml, NotNull(options), Methods.Integrative(options));

    /// <summary>An R-learner per study in one call.</summary>
    /// <param name="crossFit">The columns and the nuisance models.</param>
    /// <param name="options">The final stage.</param>
    public CrossFitAndTrainEstimator StudySpecificRLearner(CrossFitOptions crossFit, ComparatorOptions options) =>
        new(_ml, NotNull(crossFit), options, StudySpecificRLearner(options));

    /// <summary>The pooled R-learner in one call.</summary>
    /// <inheritdoc cref="StudySpecificRLearner(CrossFitOptions, ComparatorOptions)" path="/param"/>
    public CrossFitAndTrainEstimator PooledRLearner(CrossFitOptions crossFit, ComparatorOptions options) =>
        new(_ml, NotNull(crossFit), options, PooledRLearner(options));

    /// <summary>The integrative R-learner in one call.</summary>
    /// <inheritdoc cref="StudySpecificRLearner(CrossFitOptions, ComparatorOptions)" path="/param"/>
    public CrossFitAndTrainEstimator IntegrativeRLearner(
        CrossFitOptions crossFit,
        IntegrativeRLearnerOptions options
    ) => new(_ml, NotNull(crossFit), options, IntegrativeRLearner(options));

    private static T NotNull<T>(
        T value,
        [System.Runtime.CompilerServices.CallerArgumentExpression(nameof(value))] string? name = null
    )
        where T : class => value ?? throw new ArgumentNullException(name);
}
