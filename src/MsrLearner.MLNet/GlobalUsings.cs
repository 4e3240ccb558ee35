global using FeatureMatrix = MsrLearner.MLNet.Numerics.RowMatrix<float>;
global using StudyMatrix = MsrLearner.MLNet.Numerics.RowMatrix<double>;
